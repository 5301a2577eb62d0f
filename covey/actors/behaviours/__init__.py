"""Scenarios that decide what a robot does next."""
