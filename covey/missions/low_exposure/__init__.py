"""Aircraft take the quickest routes that a radar does not detect, planned as a MILP."""
