"""Paths for a few body parts, and the whole-body motion that follows them."""
