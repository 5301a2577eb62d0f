"""A skid-steer rover reckons its way by wheels, by a gyro, and by a filter that reports slip."""
