"""Reads, repairs and writes URDF."""
