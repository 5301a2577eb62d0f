"""The projects that `covey new` writes."""
