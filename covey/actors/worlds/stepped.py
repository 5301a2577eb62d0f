"""The base of worlds that move in fixed steps."""

import math
from typing import ClassVar

from covey import Actor

__all__ = ["SteppedWorld"]


class SteppedWorld(Actor):
    """Takes fixed steps up to the present, so that a late or skipped tick changes no physics.

    A subclass calls `super().start()`, calls `catch_up` from a timer, and moves its bodies in
    `step`. `self.steps` counts the steps since the run began, with the one that is being taken. A
    world that begins late may set it, to leave out the steps before then.
    """

    RESTARTED: ClassVar[str | None] = "the world was restarted"
    """A restarted world has forgotten where its bodies were, so the run fails with this outcome.
    With None it goes on."""

    def start(self) -> None:
        self.steps = 0
        if self.restarted and self.RESTARTED:
            self.finish(False, outcome=self.RESTARTED)

    def catch_up(self, step_s: float) -> None:
        """Call `step` once for each step of `step_s` seconds that has ended since the last call."""
        # A step counts even if rounding leaves it a hair short.
        while self.steps < math.floor(self.now / step_s + 1e-6):
            self.steps += 1
            self.step(round(self.steps * step_s, 6))

    def step(self, time: float) -> None:
        """Move on by one step, which ends at `time` (in seconds, rounded to a microsecond)."""
        raise NotImplementedError
