"""Agrees on one attacker, from status messages that come late or never. There is no coach."""

import math
from collections.abc import Sequence

from covey.messages.soccer import Teammate

LISTEN_S = 1.0
"""A player that has just come on listens this long before it claims."""
MARGIN_S = 1.2
HOLD_S = 2.0
SUSTAIN_S = 0.2
TURN_S = 0.4
NOTICE_S = 0.2
"""A claimant waits this long for its claim to arrive, so that two seldom attack at once."""


class Election:
    """A claim is (term, player). The highest term wins, then the lowest number, and all repeat it.

    A player claims when the attacker has fallen silent or withdrawn its bid, or when it has been
    quicker to the ball by a margin for a while, and the attacker has had its turn.
    """

    def __init__(self, now: float) -> None:
        self.term = self.attacker = 0
        self._began = self._changed_at = now
        self._wanted_since: float | None = None
        self._in_force_at = -math.inf

    def update(
        self, now: float, number: int, bid: float | None, teammates: Sequence[Teammate]
    ) -> bool:
        """Whether this player is the attacker. `bid` is its seconds to the ball, if willing."""
        bids: dict[int, float] = {}
        for mate in teammates:
            status = mate.status
            if (status.term, -status.attacker) > (self.term, -self.attacker):
                self.term, self.attacker, self._changed_at = status.term, status.attacker, now
            if status.seconds_to_ball is not None:
                bids[status.number] = status.seconds_to_ball
        if bid is None:
            self._wanted_since = None
            return False
        if self.attacker != number:
            self._consider(now, number, bid, bids, {mate.status.number for mate in teammates})
        return self.attacker == number and now >= self._in_force_at - 1e-6

    def _consider(
        self, now: float, number: int, bid: float, bids: dict[int, float], heard: set[int]
    ) -> None:
        ahead = sum((theirs, other) < (bid, number) for other, theirs in bids.items())
        held_s = now - self._changed_at
        if self.attacker in bids:
            wanted = not ahead and bid + MARGIN_S < bids[self.attacker] and held_s > HOLD_S
            wait = SUSTAIN_S
        else:
            # A claim may be heard second-hand before the claimant itself is.
            wanted = now - self._began > LISTEN_S and (self.attacker in heard or held_s > LISTEN_S)
            # Those further off wait their turn, in case the nearest never does claim.
            wait = TURN_S * ahead
        if not wanted:
            self._wanted_since = None
            return
        if self._wanted_since is None:
            self._wanted_since = now
        if now - self._wanted_since >= wait - 1e-6:
            self._in_force_at = now + (NOTICE_S if self.attacker in bids else 0.0)
            self.term, self.attacker, self._changed_at = self.term + 1, number, now
            self._wanted_since = None
