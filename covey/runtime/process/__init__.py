"""One process of a run, live or simulated: the turns, restarts and motors of its actors."""
