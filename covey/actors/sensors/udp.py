"""A UDP port that hears broadcasts on one network interface, and by default only on loopback."""

import contextlib
import socket
from collections.abc import Callable
from typing import Self

import trio

from covey.errors import InputError, suggest

LOOPBACK = "127.0.0.1"
LOOPBACK_BROADCAST = "127.255.255.255"


class UdpPort:
    """Several robots on one machine may share the port. Raises InputError if it cannot be had."""

    def __init__(self, port: int, interface: str | None) -> None:
        self._port, self._sockets = port, list[socket.socket]()
        self._everyone = "255.255.255.255" if interface else LOOPBACK_BROADCAST
        names = [name for _, name in socket.if_nameindex()]
        if interface and interface not in names:
            raise InputError(f'there is no interface "{interface}".{suggest(interface, names)}')
        if interface and not hasattr(socket, "SO_BINDTODEVICE"):
            raise InputError("naming a network interface needs Linux")
        try:
            self._open("" if interface else LOOPBACK, interface)
        except OSError as error:
            self.close()
            raise InputError(f"UDP port {port} cannot be opened: {error.strerror}") from None
        if not interface:
            # A socket that is bound to one address does not hear broadcasts, so open a second.
            with contextlib.suppress(OSError):
                self._open(LOOPBACK_BROADCAST, None)

    def _open(self, address: str, interface: str | None) -> None:
        with contextlib.ExitStack() as on_failure:
            opened = on_failure.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            if interface:
                opened.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
            opened.bind((address, self._port))
            opened.setblocking(False)
            self._sockets.append(opened)
            on_failure.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        for opened in self._sockets:
            opened.close()

    def send(self, data: bytes, to: tuple[str, int] | None = None) -> bool:
        """To one address, or else to all. False if the network would not take it just now."""
        try:
            self._sockets[0].sendto(data, to or (self._everyone, self._port))
        except OSError:
            return False
        return True

    async def listen(self, take: Callable[[bytes, str], object]) -> None:
        """Call `take` with each payload and its sender's address, for ever."""

        async def read(opened: socket.socket) -> None:
            while True:
                await trio.lowlevel.wait_readable(opened)
                with contextlib.suppress(BlockingIOError, ConnectionError):
                    data, (sender, _) = opened.recvfrom(2048)
                    take(data, sender)

        async with trio.open_nursery() as nursery:
            for opened in self._sockets:
                nursery.start_soon(read, opened)
