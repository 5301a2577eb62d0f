"""Test one actor or a whole team in virtual time."""

from covey.runtime.result import Result
from covey.testing.simulation import Simulation

__all__ = ["Result", "Simulation"]
