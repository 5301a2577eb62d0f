"""A drone races through gates and round a concave trap, by wavefront and rollout."""
