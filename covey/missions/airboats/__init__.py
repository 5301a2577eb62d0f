"""Fan-driven boats share out the survey of a lake, in current and wind."""
