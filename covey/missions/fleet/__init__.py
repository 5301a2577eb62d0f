"""A fleet of round robots runs errands in any building, among each other and among people."""
