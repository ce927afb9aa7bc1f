"""A simulated Unitree that speaks the low-level protocol on loopback."""
