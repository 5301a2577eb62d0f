"""Bodies, geometry, frames, kinematics and device protocols, as plain code."""
