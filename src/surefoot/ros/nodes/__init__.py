"""The nodes: thin shells round the controller's stages and the plants."""
