"""Deployment files, the launcher, and hosts."""
