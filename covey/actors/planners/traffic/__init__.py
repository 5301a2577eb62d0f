"""Short plans in space and time, by which robots keep out of each other's way."""
