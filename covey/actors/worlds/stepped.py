"""A world that moves in fixed steps."""

import math

from covey.runtime.actor import Actor

__all__ = ["SteppedWorld", "steps_by"]


def steps_by(time: float, step_s: float) -> int:
    """How many whole steps are over by then, even if rounding leaves the last a hair short."""
    return math.floor(time / step_s + 1e-6)


class SteppedWorld(Actor):
    """Takes its steps up to the present, so that a late or skipped tick changes no physics."""

    def start(self) -> None:
        self.steps = 0
        if self.restarted:
            self.finish(False, outcome="the world was restarted")

    def catch_up(self, step_s: float) -> None:
        while self.steps < steps_by(self.now, step_s):
            self.steps += 1
            self.step(round(self.steps * step_s, 6))

    def step(self, time: float) -> None:
        """Move on to that time, and send what the sensors read."""
        raise NotImplementedError
