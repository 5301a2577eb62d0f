"""Worked examples, one folder each. They import only what a user may import."""
