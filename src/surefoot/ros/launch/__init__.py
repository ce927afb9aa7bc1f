"""Describes, starts and stops the graph."""
