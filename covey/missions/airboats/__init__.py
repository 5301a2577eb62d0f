"""The mission `airboats`."""
