"""Scenarios, trials and experiments for many-legged robots."""
