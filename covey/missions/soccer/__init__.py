"""Two teams of humanoids play RoboCup soccer in two dimensions, before a referee."""
