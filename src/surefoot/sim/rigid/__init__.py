"""The parts of `RigidWorld`: rigid contact by hypothesis and check."""
