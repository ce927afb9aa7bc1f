"""Reads logs, from any recorder, and runs them through the estimator or the controller."""
