"""Finds legs, soles, arms, the IMU and a stance in a kinematic tree."""
