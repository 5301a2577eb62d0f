"""A hexacopter maps a room in layers, and flies over a bar that blocks every flat route."""
