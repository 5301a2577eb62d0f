"""Spreads a team's allowance of messages over a game, with no word between the players."""

import math

from covey.messages.game import GameState, Period, Phase

STALE_S = 5.0
"""Without word from the GameController for this long, a player cannot know what is left."""
SHORTEST_HORIZON_S = 40.0
LOAN = 3.0
STOPPAGE_SHARE = 0.35
"""The clock stands in Ready and Set, where messages count too."""


class MessageBudget:
    """One player's pace. It relies on nothing that a restart would lose.

    The interval is the longest of three. One lets the allowance last a game of the usual length,
    whatever the GameController has counted. One lets what it says is left last the rest of this
    game; a team at that pace spends a fraction of it before the word goes stale, so the count never
    reaches zero. The third is `fastest_hz`. Urgent news may borrow a few messages.
    """

    def __init__(self, messages: int, half_s: float, fastest_hz: float) -> None:
        self._messages, self._half_s, self._fastest_hz = messages, half_s, fastest_hz
        self._interval = math.inf
        self._heard_at = self._repaid_at = -math.inf
        self._silent = True
        self._debt = LOAN  # An earlier incarnation may have died owing that much.

    def hear(self, game: GameState, now: float) -> None:
        self._repay(now)
        self._heard_at = now
        players = max(game.players, 1)
        plans = [(self._messages, 2 * self._half_s)]
        if game.messages_left is not None:
            second_half = self._half_s if game.first_half and game.period is Period.NORMAL else 0.0
            plans.append((game.messages_left, max(game.seconds_left, 0) + second_half))
        self._interval = 1 / self._fastest_hz
        for messages, seconds in plans:
            horizon = max(seconds * (1 + STOPPAGE_SHARE), SHORTEST_HORIZON_S)
            spare = messages - (LOAN + 2) * players
            lasting = players * horizon / spare if spare > 0 else math.inf
            self._interval = max(self._interval, lasting)
        self._silent = game.phase in (Phase.INITIAL, Phase.FINISHED) or game.is_penalized

    def _repay(self, now: float) -> None:
        if self._interval < math.inf:
            # A little credit is kept, since the chances to send come at a rate of their own.
            self._debt = max(self._debt - (now - self._repaid_at) / self._interval, -0.5)
        self._repaid_at = now

    def spend(self, now: float, urgent: bool) -> bool:
        """Whether a message may go now. If so, it is taken as sent."""
        self._repay(now)
        if self._silent or self._interval == math.inf or now - self._heard_at > STALE_S:
            return False
        if self._debt > (LOAN - 1 if urgent else 0) + 1e-6:
            return False
        self._debt += 1
        return True
