"""How bundled message types are drawn. Each module here has a table `STYLES`, by type name."""
