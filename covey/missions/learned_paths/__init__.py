"""A robot reaches the ball from new starts by recalling the commands of past paths."""
