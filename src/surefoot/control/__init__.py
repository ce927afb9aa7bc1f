"""From a plan to joint commands, within limits and safely."""
