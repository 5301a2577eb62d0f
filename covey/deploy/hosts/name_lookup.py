"""Where another machine is just now. Names are looked up in threads, so nobody waits for that."""

import contextlib
import ipaddress
import socket
import time

import trio

from covey.deploy.layout import LOCALHOST

LOOK_UP_S = 1.0
TRY_S = 2.0
"""An address is given this long before another is tried."""


def _as_number(address: str) -> str | None:
    with contextlib.suppress(ValueError):
        return str(ipaddress.ip_address(address))
    return "127.0.0.1" if address == LOCALHOST else None


class Location:
    def __init__(self, given: str) -> None:
        self._given = given
        self.address = _as_number(given) or ""
        """In numbers, or empty while it is not known."""
        self._listed = [self.address] if self.address else []
        self._heard_us_at = self._tried_at = time.monotonic()

    def it_hears_us(self) -> None:
        self._heard_us_at = self._tried_at = time.monotonic()

    def suggest(self, address: str) -> None:
        """The operator has just reached it there."""
        if (number := _as_number(address)) and _as_number(self._given):
            self._list([number])

    def _list(self, addresses: list[str]) -> None:
        if fresh := [address for address in addresses if address not in self._listed]:
            self.address, self._tried_at = fresh[0], time.monotonic()
        self._listed = addresses

    def reconsider(self, speaks_from: str | None) -> None:
        """One that we hear, but that does not hear us, may have moved to where it speaks from."""
        if self.address and time.monotonic() - self._tried_at < TRY_S:
            return
        if speaks_from or self.address in self._listed:
            ring = sorted(set(filter(None, (self.address, speaks_from, *self._listed))))
            following = ring.index(self.address) + 1 if self.address else 0
            self.address = ring[following % len(ring)]
            self._tried_at = time.monotonic()

    async def keep_looking_up(self) -> None:
        limiter = trio.CapacityLimiter(1)
        while _as_number(self._given) is None:
            if not self.address or time.monotonic() - self._heard_us_at > LOOK_UP_S:
                with contextlib.suppress(OSError, UnicodeError):
                    found = await trio.to_thread.run_sync(
                        socket.getaddrinfo,
                        *(self._given, None, socket.AF_INET, socket.SOCK_STREAM),
                        abandon_on_cancel=True,
                        limiter=limiter,
                    )
                    self._list([str(entry[4][0]) for entry in found])
            await trio.sleep(LOOK_UP_S)
