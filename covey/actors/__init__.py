"""The toolbox: actors for any robot, and beside each the plain algorithm that it wraps."""
