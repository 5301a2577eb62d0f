"""Tells the time on another machine's clock, from the readings that it sends."""

from collections import deque

READINGS_KEPT = 200


class FarClock:
    """It is behind by the quickest recent journey, so what it stamps never seems too young."""

    def __init__(self) -> None:
        self._leads: deque[float] = deque(maxlen=READINGS_KEPT)

    def read(self, there: float, here: float) -> None:
        self._leads.append(there - here)

    def at(self, here: float) -> float | None:
        return here + max(self._leads) if self._leads else None
