"""Simulated plants behind one interface, with sensor noise and scenarios."""
