"""A viewer's side of a running team."""
