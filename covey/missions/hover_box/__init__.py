"""A hovercraft finds out where it is in a furnished lab, and flies a square."""

EXTENDS = "tether"
