"""Simulated worlds and their judges, which alone may know the truth."""
