"""Test one actor or a whole team in virtual time, or against a recording."""

from covey.runtime.result import Result
from covey.testing.recordings import assert_replays
from covey.testing.simulation import Simulation

__all__ = ["Result", "Simulation", "assert_replays"]
