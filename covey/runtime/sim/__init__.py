"""Whole teams in virtual time."""
