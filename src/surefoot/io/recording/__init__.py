"""Writes what the controller read and sent, from a process of its own."""
