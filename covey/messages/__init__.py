"""Message types, by subject, and their msgpack codec.

Units are SI and angles are radians. In a body's frame x is ahead and y is to the left.
"""
