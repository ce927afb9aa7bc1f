"""Finds what went wrong in a log."""
