"""Pushes, speed, rough ground and flawed hardware, as success rates over seeds."""
