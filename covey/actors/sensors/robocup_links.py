"""Drivers for a RoboCup field's network: the GameController, and the team's own broadcasts."""

from typing import Annotated

from covey import Driver, Limits, Output, on
from covey.actors.sensors.game_reader import TeamNumber
from covey.actors.sensors.udp import UdpPort
from covey.messages.game import Datagram
from covey.robots.protocols import game_controller
from covey.robots.protocols.game_controller import PacketError, decode_packet
from covey.robots.protocols.game_state import read_game_state
from covey.robots.protocols.team_status import TEAM_PORT_BASE

__all__ = ["GameControllerLink", "TeamLink"]

Port = Annotated[int, Limits(at_least=1, at_most=65535)]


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
        with self.udp:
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
        self.udp = UdpPort(self.port or TEAM_PORT_BASE + self.team, self.interface or None)

    async def run(self) -> None:
        with self.udp:
            await self.udp.listen(lambda data, sender: self.udp_in.send(Datagram(data)))

    # A backlog would go out as a burst of stale reports, and be paid for.
    @on("udp_out", keep="latest", max_age=0.5)
    def broadcast(self, datagram: Datagram) -> None:
        if len(datagram.data) > self.max_bytes:
            raise ValueError(
                f"a packet of {len(datagram.data)} bytes, and {self.max_bytes} allowed"
            )
        self.udp.send(datagram.data)
