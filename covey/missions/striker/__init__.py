"""The humanoid of `walk` finds the ball in its camera's images, and scores."""

EXTENDS = "walk"
