"""Finds what a robot differs from its URDF by, from logs of it hanging and standing."""
