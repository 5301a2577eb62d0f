"""The message types that any robot may use, and their msgpack codec.

Units are SI and angles are radians, unless a field's name says otherwise. In a body's frame x is
ahead, y is to the left and z is up. A `time` is the moment that the message describes, in seconds
since the run began; what is played from a log keeps the log's stamps. A `frame` names a coordinate
frame as ROS does, and may be empty.
"""
