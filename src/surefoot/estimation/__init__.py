"""Base state, contact forces and external forces, from sensors alone."""
