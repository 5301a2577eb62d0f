"""The parts of simulated worlds and of their judges, which alone may know the truth."""
