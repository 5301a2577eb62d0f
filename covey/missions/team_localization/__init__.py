"""Five robots localize by landmarks and by each other."""
