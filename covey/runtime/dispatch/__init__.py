"""Hands each event to the handler of one actor, alike in live runs, simulations and replays."""
