"""A soccer field, and humanoids on it in two dimensions."""
