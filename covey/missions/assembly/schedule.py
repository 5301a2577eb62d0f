"""Decides which ladder to begin next, and when. It knows travel costs, and no geometry."""

from collections.abc import Mapping, Sequence

CARRIERS_PER_LADDER = 4


def ladders_at_once(spar_carriers: int, rib_carriers: int, rib_catchers: int) -> int:
    """How many ladders these robots can have in hand without ever waiting for each other in vain.

    A ladder keeps four spar carriers to its end, and one more is kept back for shuffles and for
    failures. Rib carriers and catchers work in pairs. While each pair is busy, the spars of one
    more ladder are brought just in time; any further would only stand about.
    """
    pairs = min(rib_carriers, rib_catchers)
    if spar_carriers < CARRIERS_PER_LADDER or not pairs:
        return 0
    return max(min((spar_carriers - 1) // CARRIERS_PER_LADDER, pairs + 1), 1)


def next_ladder(travel: Mapping[int, Sequence[float]]) -> int:
    """The ladder whose nearest four carriers have the least way to go; of equals, the first.

    `travel` has, for each ladder that waits, the way of each idle spar carrier to its depot.
    """
    return min(travel, key=lambda ladder: sum(sorted(travel[ladder])[:CARRIERS_PER_LADDER]))
