"""A PID controller."""

import math
from dataclasses import dataclass

__all__ = ["Pid"]


@dataclass
class Pid:
    """A PID controller in parallel form, with a filtered derivative.

    Its output lies between -`limit` and `limit`. The integral stands still while it would only push
    further into the limit.
    """

    kp: float
    """The output for each unit of error. `ki` and `kd` are for its integral and its rate."""
    ki: float = 0.0
    kd: float = 0.0
    filter_s: float = 0.0
    """The time constant of the low pass on the derivative."""
    limit: float = math.inf

    def __post_init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Forget the integral and the last error, as when the loop is switched on again."""
        self._integral = self._rate = 0.0
        self._error: float | None = None

    def update(self, error: float, seconds: float, feedforward: float = 0.0) -> float:
        """The output for this error, `seconds` after the last. The first has no derivative."""
        if self._error is not None and seconds > 0:
            change = error - self._error
            self._rate = (self.filter_s * self._rate + change) / (self.filter_s + seconds)
        self._error = error
        rest = feedforward + self.kp * error + self.kd * self._rate
        integral = self._integral + self.ki * error * max(seconds, 0.0)
        lowest = min(self._integral, -self.limit - rest)
        highest = max(self._integral, self.limit - rest)
        self._integral = min(max(integral, lowest), highest)
        return min(max(rest + self._integral, -self.limit), self.limit)
