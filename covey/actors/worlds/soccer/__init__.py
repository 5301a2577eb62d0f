"""The simulated match: pitch, senses, referee and judge."""
