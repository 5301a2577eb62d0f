"""One deployment on several machines."""
