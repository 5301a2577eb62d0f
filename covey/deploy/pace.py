"""Keeps virtual or recorded time to a multiple of real time."""

import time

FORGIVEN_S = 0.5


class Pace:
    """Time that was lost, as at a breakpoint, is not made up in a rush."""

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._origin: float | None = None

    def wait_for(self, now: float) -> None:
        early = 0.0 if self._origin is None else self._origin + now / self._speed - time.monotonic()
        if self._origin is None or early < -FORGIVEN_S:
            self._origin = time.monotonic() - now / self._speed
        elif early > 0:
            time.sleep(early)
