"""Sensor checks, modes and command checks."""
