"""Drivers for a RoboCup field's network: the GameController, and the team's own broadcasts."""

import contextlib
import socket
from collections.abc import Callable
from typing import Annotated

import trio

from covey import Driver, Limits, Output, on
from covey.actors.sensors.game_reader import TeamNumber
from covey.errors import InputError, suggest
from covey.messages.game import Datagram
from covey.robots.protocols import game_controller
from covey.robots.protocols.game_controller import PacketError, decode_packet
from covey.robots.protocols.game_state import read_game_state
from covey.robots.protocols.team_status import TEAM_PORT_BASE

__all__ = ["GameControllerLink", "TeamLink"]

Port = Annotated[int, Limits(at_least=1, at_most=65535)]
LOOPBACK = "127.0.0.1"
LOOPBACK_BROADCAST = "127.255.255.255"


class UdpPort:
    """Hears broadcasts on one network interface, or with none only on loopback.

    Several robots on one machine may share the port. Raises InputError if it cannot be had.
    """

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

    def close(self) -> None:
        for opened in self._sockets:
            opened.close()

    def send(self, data: bytes, to: tuple[str, int] | None = None) -> None:
        """To one address, or else to all. It is lost if the network will not take it just now."""
        with contextlib.suppress(OSError):
            self._sockets[0].sendto(data, to or (self._everyone, self._port))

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


class GameControllerLink(Driver):
    """Passes on all that comes to the port, and sends return packets to this team's controller."""

    team: TeamNumber
    interface: str | None = None
    """Such as "wlan0". With none, it keeps to loopback."""
    port: Port = game_controller.CONTROL_PORT
    return_port: Port = game_controller.RETURN_PORT
    game_packet = Output(Datagram)

    def start(self) -> None:
        self.udp = UdpPort(self.port, self.interface)
        self.controller: str | None = None

    async def run(self) -> None:
        with contextlib.closing(self.udp):
            await self.udp.listen(self.take)

    def take(self, data: bytes, sender: str) -> None:
        self.game_packet.send(Datagram(data))
        try:
            read_game_state(decode_packet(data), self.team, 1)
        except PacketError:
            return  # The reader counts it.
        self.controller = sender

    @on("return_packet", keep="latest", max_age=1.0, optional=True)
    def answer(self, datagram: Datagram) -> None:
        if self.controller:
            self.udp.send(datagram.data, (self.controller, self.return_port))


class TeamLink(Driver):
    """Carries a `TeamRadio`'s packets as broadcasts on port 10000 + the team's number."""

    team: TeamNumber
    interface: str | None = None
    """Such as "wlan0". With none, it keeps to loopback."""
    port: Port | None = None
    max_bytes: Annotated[int, Limits(at_least=1)] = 512
    """One longer packet forfeits the game, so it is held back here whoever sent it."""
    udp_in = Output(Datagram)

    def start(self) -> None:
        self.udp = UdpPort(self.port or TEAM_PORT_BASE + self.team, self.interface)

    async def run(self) -> None:
        with contextlib.closing(self.udp):
            await self.udp.listen(lambda data, sender: self.udp_in.send(Datagram(data)))

    # A backlog would go out as a burst of stale reports, and be paid for.
    @on("udp_out", keep="latest", max_age=0.5)
    def broadcast(self, datagram: Datagram) -> None:
        if len(datagram.data) > self.max_bytes:
            raise ValueError(
                f"a packet of {len(datagram.data)} bytes, and {self.max_bytes} allowed"
            )
        self.udp.send(datagram.data)
