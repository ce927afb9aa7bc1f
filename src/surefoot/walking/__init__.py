"""A biped's plan: bracing, phases, footsteps and swings."""
