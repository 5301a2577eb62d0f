"""Going to a goal in a map, in two layers: the navigator decides, and the pilot drives."""
