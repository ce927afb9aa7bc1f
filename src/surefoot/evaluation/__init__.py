"""Scenarios, trials, benchmarks and reports: all that judges the controller by a plant's true state."""
