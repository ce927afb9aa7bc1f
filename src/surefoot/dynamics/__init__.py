"""Kinematics and the constrained equation of motion."""
