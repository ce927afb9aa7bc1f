"""The nodes beside the direct path. They compute nothing: they relay topics and services."""
