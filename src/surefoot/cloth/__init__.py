"""A lattice cloth: simulation, identification and deformation control."""
