"""From measurements to beliefs."""
