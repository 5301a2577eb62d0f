"""A walker follows dark tape round a hall, and calls its operator where the tape is torn."""
