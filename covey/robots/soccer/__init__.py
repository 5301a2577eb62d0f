"""What a soccer player knows beforehand: the field, and what its own body can do."""
