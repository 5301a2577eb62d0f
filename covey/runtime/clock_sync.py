"""Keeps one machine's run clock with another's. It does no I/O and reads no clock.

A machine's run time is its monotonic clock less an epoch. Only the epoch is ever changed, so wall
clocks and their steps play no part.
"""

from collections import deque

PING_NS = 200_000_000
SAMPLES = 25
LEAP_NS = 200_000_000
NUDGE_NS = 1_000_000
CLOSE_ENOUGH_NS = 300_000


class OffsetEstimate:
    """A peer's monotonic clock less ours, from the quickest of the recent round trips."""

    def __init__(self) -> None:
        self._samples: deque[tuple[int, int]] = deque(maxlen=SAMPLES)
        self._quickest_ns: int | None = None

    def __len__(self) -> int:
        return len(self._samples)

    def add(self, asked_ns: int, held_ns: int, answered_ns: int, heard_ns: int) -> None:
        """We asked and heard on our clock; the peer held it so long, and answered on its own."""
        round_trip = max(heard_ns - asked_ns - held_ns, 0)
        self._samples.append((round_trip, answered_ns + round_trip // 2 - heard_ns))
        if self._quickest_ns is None or round_trip < self._quickest_ns:
            self._quickest_ns = round_trip

    @property
    def offset_ns(self) -> int:
        return min(self._samples)[1]

    @property
    def error_ns(self) -> int:
        """The offset cannot be further out than this, however unequal the two ways are."""
        return min(self._samples)[0] // 2

    def steer(self, epoch_ns: int | None, peer_epoch_ns: int, follow: bool) -> int:
        """Our epoch after one more look at the peer's.

        We leap to a peer that is surely well ahead, which never turns time back. One that we
        `follow` is approached by small nudges, but not on the word of congested round trips.
        """
        wanted = peer_epoch_ns - self.offset_ns
        if epoch_ns is None or epoch_ns - wanted > LEAP_NS + self.error_ns:
            return wanted
        doubt = self.error_ns - (self._quickest_ns or 0) // 2 + CLOSE_ENOUGH_NS
        if not follow or abs(wanted - epoch_ns) <= doubt:
            return epoch_ns
        return epoch_ns + max(-NUDGE_NS, min(wanted - epoch_ns, NUDGE_NS))
