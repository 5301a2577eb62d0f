"""A 60 cm humanoid in MuJoCo walks ahead, sideways and backwards, and turns."""
