"""A particle filter, an EKF and a UKF track a bicycle by GPS, steering and wheel pulses."""
