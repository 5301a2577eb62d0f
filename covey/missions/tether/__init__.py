"""A hovercraft leapfrogs down a blank hallway, with a herdbot as its landmark."""
