"""A world for round robots with lidars, on the floor of any mapped building."""
