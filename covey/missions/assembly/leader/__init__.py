"""The leader, which plans the job and spawns task trees on the robots."""
