"""Actors, scenarios, clocks, delivery, supervision, recording and replay. It knows no mission."""
