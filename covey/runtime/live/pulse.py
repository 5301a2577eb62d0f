"""How a process and its launcher see that the other runs: by numbers in the memory that they share.

A message would take several turns of Trio's loop, and so several handlers, to be answered.
"""

PULSE_S = 0.1
PULSE_BYTES = 32

TURNS, LAUNCHER, PAUSE, IN_HAND = range(4)
"""The process changes the first between its handlers, and the launcher the second each `PULSE_S`.

The third is a `Pause`, or 0. The fourth names the actor whose motor is being handled, as its index
plus one, or the negative of that while it starts.
"""
