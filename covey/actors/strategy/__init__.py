"""How the players of a soccer team share out the work, and what they tell each other."""
