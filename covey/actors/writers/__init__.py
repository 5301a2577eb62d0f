"""Drivers that save results to files."""
