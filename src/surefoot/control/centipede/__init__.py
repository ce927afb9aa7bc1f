"""Torques for a centipede, in time and memory linear in its segments."""
