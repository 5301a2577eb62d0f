"""Things that a robot has seen and that its map lacks."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from covey.robots.geometry import Floats

_X, _Y, _FIRST_SEEN, _LAST_SEEN = range(4)
_SAME_M = 0.07
_SAME_SURFACE_M = 0.15
_SETTLED_S = 1.0
_FLEETING_S = 0.5
_KEPT_S = 180.0
_MOST = 2000


class ObstacleMemory:
    """Points in the map. One that has stood for a second is kept for three minutes out of sight.

    One that has not, such as a walking person's, is forgotten at once. A lone hit may be the
    lidar's own error, so it counts only when it comes again.
    """

    def __init__(self) -> None:
        self._rows = np.empty((0, 4))
        self._sure = np.empty(0, np.bool_)

    @property
    def points(self) -> Floats:
        """All of them, for `update` to be told which have gone."""
        return self._rows[:, :2].copy()

    @property
    def obstacles(self) -> Floats:
        """Rows of (x, y)."""
        return self._rows[self._sure, :2]

    @property
    def lasting(self) -> Floats:
        """Rows of (x, y, the seconds for which it has been seen to stand)."""
        stood_s = self._rows[:, _LAST_SEEN] - self._rows[:, _FIRST_SEEN]
        return np.column_stack([self.points, stood_s])[stood_s >= _SETTLED_S]

    def update(self, time: float, hits: Floats, gone: NDArray[np.bool_]) -> None:
        """`hits` are in the order of the scan."""
        self._rows, self._sure = _merged(self._rows, self._sure, gone, hits, time)


@njit(cache=True)
def _merged(
    old: Floats, was_sure: NDArray[np.bool_], gone: NDArray[np.bool_], hits: Floats, time: float
) -> tuple[Floats, NDArray[np.bool_]]:
    rows, sure = np.empty((len(old) + len(hits), 4)), np.zeros(len(old) + len(hits), np.bool_)
    count = 0
    for index in range(max(len(old) - _MOST, 0), len(old)):
        settled = old[index, _LAST_SEEN] - old[index, _FIRST_SEEN] >= _SETTLED_S
        if not gone[index] and time - old[index, _LAST_SEEN] < (
            _KEPT_S if settled else _FLEETING_S
        ):
            rows[count], sure[count] = old[index], was_sure[index]
            count += 1
    for index in range(len(hits)):
        x, y = hits[index, 0], hits[index, 1]
        backed = False
        for other in (index - 1, index + 1):
            if 0 <= other < len(hits):
                backed |= (hits[other, 0] - x) ** 2 + (hits[other, 1] - y) ** 2 < _SAME_SURFACE_M**2
        for known in range(count - 1, -1, -1):
            if (rows[known, _X] - x) ** 2 + (rows[known, _Y] - y) ** 2 < _SAME_M**2:
                if rows[known, _LAST_SEEN] < time:
                    rows[known, _X] += (x - rows[known, _X]) / 2
                    rows[known, _Y] += (y - rows[known, _Y]) / 2
                    rows[known, _LAST_SEEN], sure[known] = time, True
                break
        else:
            rows[count, _X], rows[count, _Y], rows[count, _FIRST_SEEN:] = x, y, time
            sure[count] = backed
            count += 1
    return rows[:count], sure[:count]
