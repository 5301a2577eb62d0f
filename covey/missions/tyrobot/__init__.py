"""A carriage on a rope lowers a platform of sensors along a survey path through a pit."""
