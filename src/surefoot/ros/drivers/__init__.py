"""The way from our topics to a robot's drives."""
