"""From beliefs and goals to motion commands."""
