"""How the robots of a team share out the work, and what they tell each other."""
