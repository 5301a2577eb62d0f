"""A 60 cm humanoid in MuJoCo: its anatomy, servos, scene, physics and camera."""
