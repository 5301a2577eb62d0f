"""Turns what a terminal sends into a velocity.

A terminal does not say when a key is let go. It sends a held key once, then nothing for a while,
and then again and again. So a key counts as held for as long as its next repeat may still come.
"""

import math
import re

from covey.messages.motion import Velocity

FIRST_PRESS_S = 0.7
"""Keyboards begin to repeat after 0.25 to 0.66 s."""
REPEAT_S = 0.2
"""They then repeat at least ten times a second."""
FIRST_PRESS_SHARE = 0.5
"""Until it repeats, a key may have been a tap, which should not take the robot far."""
SPEED_STEP = 1.25
MOST_STEPS = 8

_KEY = re.compile(rb"\x1b(?:\[[0-?]{0,16}|O)[@-~]|(?!\x1b(?:\[[0-?]{0,16}|O)?\Z).", re.DOTALL)
# Shares of the speed ahead and to the left, and of the rate of turn. The corners of the number pad
# drive in curves, since only the last of two held keys repeats.
_MOVES = {
    (1, 0, 0): "w W 8 [A OA",
    (-1, 0, 0): "s S 2 [B OB",
    (0, 0, 1): "a 4 [D OD",
    (0, 0, -1): "d 6 [C OC",
    (0, 1, 0): "A [1;2D [d",
    (0, -1, 0): "D [1;2C [c",
    (1, 0, 1): "7 [H OH [1~ [7~",
    (1, 0, -1): "9 [5~",
    (-1, 0, -1): "1 [F OF [4~ [8~",
    (-1, 0, 1): "3 [6~",
}
_MOVE_OF = {
    (name if len(name) == 1 else f"\x1b{name}"): move
    for move, names in _MOVES.items()
    for name in names.split()
}
_STEP_OF = {"+": 1, "=": 1, "-": -1, "_": -1}


class KeyReader:
    """Splits bytes into keys. An arrow is several bytes, which may come in pieces."""

    def __init__(self) -> None:
        self._unread = b""

    def keys_in(self, data: bytes) -> list[str]:
        data, keys, at = self._unread + data, [], 0
        while key := _KEY.match(data, at):
            keys.append(key[0].decode("latin-1"))
            at = key.end()
        self._unread = data[at:]
        return keys


class HeldKey:
    """The key that is taken to be down. Any key that is no move ends it, as it ends the repeats."""

    def __init__(self, speed_m_s: float, turn_rad_s: float) -> None:
        self._given, self._steps = (speed_m_s, turn_rad_s), 0
        self._move, self._share = (0, 0, 0), 0.0
        self.until = -math.inf

    @property
    def speeds(self) -> tuple[float, float]:
        """In m/s and rad/s."""
        factor = SPEED_STEP**self._steps
        return factor * self._given[0], factor * self._given[1]

    def press(self, key: str, now: float) -> None:
        self._steps = min(max(self._steps + _STEP_OF.get(key, 0), -MOST_STEPS), MOST_STEPS)
        if (move := _MOVE_OF.get(key)) is None:
            self.let_go()
        elif move == self._move and now < self.until:
            self._share, self.until = 1.0, now + REPEAT_S
        else:
            self._move, self._share, self.until = move, FIRST_PRESS_SHARE, now + FIRST_PRESS_S

    def let_go(self) -> None:
        self.until = -math.inf

    def velocity(self, now: float) -> Velocity:
        if now >= self.until:
            return Velocity()
        (ahead, left, turn), (speed, rate) = self._move, (self._share * s for s in self.speeds)
        return Velocity(ahead * speed, left * speed, turn * rate)
