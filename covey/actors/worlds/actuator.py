"""The way of a motion command into a simulated body."""

from collections import deque
from typing import Generic, TypeVar

from covey.messages.motion import COMMAND_LIFETIME_S

__all__ = ["Actuator"]

C = TypeVar("C")


class Actuator(Generic[C]):
    """Knows which command is in force at each moment, even for a world that has fallen behind.

    A world's handler calls `give`, and each of its steps asks `at`. `stop` is in force before the
    first command, and whenever the newest has expired. `delay_s` is the motors' dead time.
    """

    def __init__(self, stop: C, delay_s: float) -> None:
        self._stop, self._delay_s = stop, delay_s
        self._coming: deque[tuple[float, float, C]] = deque()
        self._command, self._until = stop, 0.0

    def give(self, command: C, sent_at: float, now: float) -> None:
        """The command acts `delay_s` after its `Delivery.sent_at`, or `now` if that is later."""
        begins = min(sent_at, now) + self._delay_s
        self._coming.append((max(begins, now), begins + COMMAND_LIFETIME_S, command))

    def at(self, time: float) -> C:
        """The command in force at that time. Times must not go backwards."""
        while self._coming and self._coming[0][0] <= time:
            _, self._until, self._command = self._coming.popleft()
        return self._command if time < self._until else self._stop
