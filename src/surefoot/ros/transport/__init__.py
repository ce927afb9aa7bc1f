"""Topics, messages and their timing."""
