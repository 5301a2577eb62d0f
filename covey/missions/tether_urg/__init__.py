"""The tether mission, with its scans going through the lidar's driver and an emulated URG."""
