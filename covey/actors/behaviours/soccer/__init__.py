"""The Role, Behaviour and Motion layers of a soccer player."""
