"""Tethering: a robot without odometry crosses a blank hallway, with another as its landmark."""
