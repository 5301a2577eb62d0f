"""The one place where a player talks to its team."""

from collections import Counter
from typing import Annotated

from covey import Actor, Limits, Output, Positive, on
from covey.actors.sensors.game_reader import TeamNumber
from covey.actors.strategy.budget import MessageBudget
from covey.messages.game import Datagram, GameState, IgnoredPackets
from covey.messages.soccer import PlayerStatus
from covey.robots.protocols.game_controller import PacketError
from covey.robots.protocols.team_status import STATUS_BYTES, decode_status, encode_status

__all__ = ["TeamRadio"]

URGENT_REPEATS = 3


class TeamRadio(Actor):
    """Sends this player's status as often as the budget allows, and reads the others'.

    Packets go straight to the teammates, where a lost one stays lost; or with `udp`, through a
    `TeamLink`.
    """

    team: TeamNumber
    messages: Annotated[int, Limits(at_least=0)] = 12_000
    max_bytes: Annotated[int, Limits(at_least=STATUS_BYTES)] = 512
    """The league's allowance for a team and a game, and the size of one message."""
    half_s: Positive = 600.0
    fastest_hz: Positive = 2.5
    udp: bool = False
    team_packet = Output(Datagram, resend=False)
    udp_out = Output(Datagram)
    teammates = Output(PlayerStatus)
    ignored = Output(IgnoredPackets, topic="ignored_team_packets", retain=True)

    def start(self) -> None:
        self.budget = MessageBudget(self.messages, self.half_s, self.fastest_hz)
        self.number = self.repeats = 0
        self.news: object = None
        self.counts: Counter[str] = Counter()

    @on("game", keep="latest", max_age=1.0)
    def hear_game(self, game: GameState) -> None:
        self.number = game.number
        self.budget.hear(game, self.now)

    @on("status", keep="latest")
    def tell(self, status: PlayerStatus) -> None:
        if (news := (status.term, status.attacker, status.seconds_to_ball is None)) != self.news:
            claims = status.attacker == status.number or status.seconds_to_ball is None
            self.news, self.repeats = news, URGENT_REPEATS if claims else 1
        if self.budget.spend(self.now, urgent=self.repeats > 0):
            self.repeats = max(self.repeats - 1, 0)
            output = self.udp_out if self.udp else self.team_packet
            output.send(Datagram(encode_status(self.team, status)))

    @on("team_packets", keep="latest", max_age=2.0, optional=True)
    @on("udp_in", keep="all", max_age=2.0, buffer_bytes=2**16, optional=True)
    def listen(self, datagram: Datagram) -> None:
        try:
            status = decode_status(self.team, datagram.data)
        except PacketError as error:
            self.counts[error.kind] += 1
            self.ignored.send(IgnoredPackets(**self.counts))
            return
        if status.number != self.number:
            self.teammates.send(status)
