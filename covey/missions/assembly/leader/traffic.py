"""Who may move where. A zone has one mover at a time, so no two robots ever meet under way.

A mover joins the queues of all the zones of its route at one moment, enters a zone when it is first
in that queue, and leaves the queue as it leaves the zone. So all queues have one order, the oldest
mover never waits, and there is neither deadlock nor starvation. Robots without a reservation stand
in parking spaces, depots and stations, where those who move go round them.
"""

import contextlib
from collections.abc import Collection, Iterator


class Reservation:
    """One mover's places in the queues. Leaving its `with` block gives them all up."""

    def __init__(
        self, queues: dict[str, list["Reservation"]], zones: Collection[str], holder: str
    ) -> None:
        self.holder, self._queues, self._zones = holder, queues, list(dict.fromkeys(zones))
        for zone in self._zones:
            queues.setdefault(zone, []).append(self)

    def __enter__(self) -> "Reservation":
        return self

    def __exit__(self, *exception: object) -> None:
        self.keep_only(())

    def may_enter(self, zones: Collection[str]) -> bool:
        return all(self._queues[zone][0] is self for zone in zones)

    def keep_only(self, needed: Collection[str]) -> None:
        for zone in [zone for zone in self._zones if zone not in needed]:
            self._zones.remove(zone)
            self._queues[zone].remove(self)
            if not self._queues[zone]:
                del self._queues[zone]


class Traffic:
    def __init__(self) -> None:
        self._queues: dict[str, list[Reservation]] = {}
        self.halted = False
        """No new motion may begin, as a rescue needs the whole floor."""
        self.under_way = 0

    @property
    def holders(self) -> dict[str, str]:
        return {zone: queue[0].holder for zone, queue in self._queues.items()}

    def is_free(self, zones: Collection[str]) -> bool:
        return self._queues.keys().isdisjoint(zones)

    def reserve(self, zones: Collection[str], holder: str) -> Reservation:
        return Reservation(self._queues, zones, holder)

    @contextlib.contextmanager
    def moving(self) -> Iterator[None]:
        self.under_way += 1
        try:
            yield
        finally:
            self.under_way -= 1
