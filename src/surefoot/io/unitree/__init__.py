"""Unitree humanoids, over their low-level protocol on Cyclone DDS."""
