"""Concurrent Scenario Based Planning (Mobalegh 2011): layers of scenarios that run at once."""
