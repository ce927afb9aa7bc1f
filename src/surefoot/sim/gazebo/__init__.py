"""Gazebo as a plant."""
