"""Reads the GameController's packets for one player, and answers them."""

import functools
from collections import Counter
from dataclasses import replace
from typing import Annotated

from covey import Actor, Delivery, Limits, Output, every, on
from covey.messages.game import Datagram, GameState, IgnoredPackets
from covey.messages.soccer import World
from covey.robots.protocols.game_controller import PacketError, decode_packet
from covey.robots.protocols.game_state import read_game_state, return_packet

__all__ = ["GameReader", "TeamNumber"]

TeamNumber = Annotated[int, Limits(at_least=0, at_most=254)]
"""The type of a parameter that holds a team's number in the league."""

_decoded = functools.lru_cache(4)(decode_packet)
"""In a simulation, one process decodes each packet for every player. None of them changes it."""


class GameReader(Actor):
    """Turns packets of versions 20, 19, 18 and 12 into a `GameState`, and answers once a second.

    The packets may come from a `GameControllerLink` or from a simulated referee. Foreign, short
    and unknown ones are counted on `ignored_game_packets`.
    """

    team: TeamNumber
    number: Annotated[int, Limits(at_least=1, at_most=20)]
    """This player's, as on its jersey."""
    game = Output(GameState, retain=True)
    return_packet = Output(Datagram)
    ignored = Output(IgnoredPackets, topic="ignored_game_packets", retain=True)

    def start(self) -> None:
        self.version: int | None = None
        self.world = World()
        self.counts: Counter[str] = Counter()

    @on("game_packet", keep="all", buffer_bytes=2**16)
    def read(self, datagram: Datagram, delivery: Delivery) -> None:
        try:
            packet = _decoded(datagram.data)
            game = read_game_state(packet, self.team, self.number)
            self.game.send(replace(game, announced_at=delivery.sent_at))
            self.version = packet["version"]
        except PacketError as error:
            self.counts[error.kind] += 1
            self.ignored.send(IgnoredPackets(**self.counts))

    @on("world", keep="latest", optional=True)
    def believe(self, world: World) -> None:
        self.world = world

    @every(1.0)
    def answer(self) -> None:
        if self.version is not None:
            data = return_packet(self.version, self.team, self.number, self.world)
            self.return_packet.send(Datagram(data))
