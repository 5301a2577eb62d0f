"""The mission `tyrobot`."""
