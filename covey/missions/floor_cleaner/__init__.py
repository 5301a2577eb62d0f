"""A floor cleaner sweeps a room while it maps the ceiling from bearings alone."""
