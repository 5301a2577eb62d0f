"""The mission `team-localization`."""
