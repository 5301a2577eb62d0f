"""The simulated referee, who speaks to the players only in GameController packets."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Annotated

from covey import Actor, Delivery, Limits, Output, Positive, every, on
from covey.actors.sensors.game_reader import TeamNumber
from covey.messages.game import Datagram, Phase, SetPlay
from covey.messages.geometry import Pose
from covey.messages.soccer import Posture
from covey.missions.soccer import laws
from covey.missions.soccer.laws import Penalty, Restart
from covey.missions.soccer.messages import TEAMS, TrueMatch, TruePlacement, TruePlayer, TrueScore
from covey.missions.soccer.world import PlayerCount, entry
from covey.robots.protocols.control_packet import TeamState, control_packet
from covey.robots.soccer.field import FIELDS, FieldName

PAUSE_S = 2.0
STOPPED_S = 1.0
KICK_OFF_S = 10.0
STEP_BACK_S = 6.0
"""The time that opponents have to leave the ball, once a free kick has been given."""
STUCK_S = 30.0
"""A ball that nobody touches for this long is dropped."""
INCAPABLE_S = 20.0
"""A player that stays down for this long is taken off."""

Budget = Annotated[int, Limits(at_least=0, at_most=65_535)]


class Referee(Actor):
    """Runs the game from `officiate`, which reads as the match goes, one true frame at a time."""

    field: FieldName = "9x6"
    players: PlayerCount = 4
    half_s: Annotated[float, Limits(at_least=1, at_most=30_000)] = 600.0
    ready_s: Positive = 45.0
    """At most. Ready ends as soon as everyone stands still."""
    set_play_s: Positive = 20.0
    penalty_s: Positive = 30.0
    team_numbers: tuple[TeamNumber, TeamNumber] = (1, 2)
    messages: Budget = 12_000
    game_packet = Output(Datagram, retain=True)
    placement = Output(TruePlacement)
    score = Output(TrueScore, retain=True)

    def check_parameters(self) -> None:
        if self.team_numbers[0] == self.team_numbers[1]:
            raise ValueError("the two teams need different numbers")

    def start(self) -> None:
        self.lines = FIELDS[self.field]
        self.phase, self.half, self.played_s, self.stopped = Phase.INITIAL, 1, 0.0, False
        self.restart: Restart | None = None
        """For as long as one team must keep away from the ball."""
        self.ends_at = 0.0
        self.goals, self.sent = [0, 0], [0, 0]
        self.penalties: dict[int, tuple[Penalty, float]] = {}
        self.stood_at: dict[int, float] = {}
        self.frames: deque[TrueMatch] = deque()
        self.match = TrueMatch(self.now, (), (0.0, 0.0), (), 0)
        self.placements = self.packets = self.last_touch = 0
        self.spawn(self.officiate())

    @on("match")
    def watch(self, match: TrueMatch) -> None:
        if match.placements == self.placements:  # Otherwise it shows what was already dealt with.
            self.frames.append(match)

    @on("/*/team_packet", keep="all", optional=True)
    @on("/*/udp_out", keep="all", optional=True)
    def count_message(self, datagram: Datagram, delivery: Delivery) -> None:
        self.sent[delivery.robot.startswith(TEAMS[1])] += 1

    async def officiate(self) -> None:
        for half in (1, 2):
            self.half, self.played_s, self.restart = half, (half - 1) * self.half_s, None
            self.penalties.clear()
            for index in range(2 * self.players):
                self.send_off(index)
            self.enter(Phase.INITIAL)
            await self.wait(PAUSE_S)
            restart: Restart | None = Restart(team=half - 1)
            while restart and self.played_s < half * self.half_s:
                if restart.needs_line_up:
                    await self.line_up(restart)
                else:
                    await self.award(restart)
                restart = await self.play(restart)
        self.restart = None
        self.enter(Phase.FINISHED)
        while True:
            await self.next_frame()

    async def line_up(self, restart: Restart) -> None:
        self.restart, self.ends_at = restart, self.now + self.ready_s
        self.enter(Phase.READY)
        moved_at = self.now + 1.0
        while self.now < min(moved_at + 1.5, self.ends_at):
            await self.next_frame()
            if any(p.commanded or p.posture is not Posture.UPRIGHT for _, p in self.on_field()):
                moved_at = max(moved_at, self.now)
        self.ends_at = self.now
        self.enter(Phase.SET)
        await self.wait(PAUSE_S / 2)
        for index, player in self.on_field():
            if laws.misplaced_in_set(self.lines, player, restart):
                self.penalize(index, Penalty.ILLEGAL_POSITION)
            elif player.speed > 0.05:
                self.penalize(index, Penalty.MOTION_IN_SET)
        self.place(None, Pose(*restart.spot))
        await self.wait(PAUSE_S / 2)
        kick_off = restart.set_play is SetPlay.NONE
        self.ends_at = self.now + (KICK_OFF_S if kick_off else self.set_play_s)
        self.restart = None if restart.team is None else restart
        self.enter(Phase.PLAYING)

    async def award(self, restart: Restart) -> None:
        self.restart, self.ends_at, self.stopped = restart, self.now + self.set_play_s, True
        self.call(restart.set_play.name.lower(), restart.team)
        await self.wait(STOPPED_S / 2)
        self.place(None, Pose(*restart.spot))
        await self.wait(STOPPED_S / 2)
        self.stopped = False
        self.call("")

    async def play(self, restart: Restart) -> Restart | None:
        """Until the ball is dead, or with None until the half is over."""
        began = touched_at = self.now
        while self.played_s < self.half * self.half_s:
            before = self.match.ball
            await self.next_frame()
            for incident in self.match.incidents:
                player = self.match.players[incident.player]
                if incident.what in ("kick", "touch"):
                    self.last_touch, touched_at = player.team, self.now
                elif incident.what == "push" and incident.player not in self.penalties:
                    self.penalize(incident.player, Penalty.PUSHING)
                    if foul := laws.after_push(self.lines, player, self.match.ball):
                        return foul
            if self.restart:
                self.protect(restart, began, touched=touched_at > began)
            if dead := laws.ball_out(self.lines, before, self.match.ball, self.last_touch):
                if dead.goal_by is not None:
                    self.goals[dead.goal_by] += 1
                    self.call("goal", dead.goal_by)
                return dead
            if self.now - touched_at > STUCK_S:
                self.call("dropped_ball")
                return Restart(team=None)
        return None

    def protect(self, restart: Restart, began: float, touched: bool) -> None:
        """Keep the opponents away until the kick is taken, or its time is up."""
        taken = touched and self.last_touch == restart.team
        if taken or self.now > self.ends_at or math.dist(self.match.ball, restart.spot) > 0.3:
            self.restart = None
            self.call("")
        elif restart.needs_line_up or self.now - began > STEP_BACK_S:
            for index, player in self.on_field():
                if laws.encroaches(self.lines, player, restart):
                    self.penalize(index, Penalty.ILLEGAL_POSITION)

    async def wait(self, seconds: float) -> None:
        ends = self.now + seconds - 1e-6
        while self.now < ends:
            await self.next_frame()

    async def next_frame(self) -> None:
        """Also runs the clock, and sees to what is watched for at all times."""
        await self.until(lambda: self.frames)
        before, self.match = self.match, self.frames.popleft()
        if self.phase is Phase.PLAYING:
            self.played_s += self.match.time - before.time
        for index, (_, ends) in list(self.penalties.items()):
            if self.now >= ends:
                del self.penalties[index]
                self.send_off(index)  # It may have been shoved while it waited.
                self.call("")
        for index, player in self.on_field():
            if player.posture is Posture.UPRIGHT or self.phase is not Phase.PLAYING:
                self.stood_at[index] = self.now
            if self.now - self.stood_at.get(index, self.now) > INCAPABLE_S:
                self.penalize(index, Penalty.INCAPABLE)
            elif laws.has_left_field(self.lines, player):
                self.penalize(index, Penalty.LEAVING_THE_FIELD)

    def on_field(self) -> Iterator[tuple[int, TruePlayer]]:
        return (pair for pair in enumerate(self.match.players) if pair[0] not in self.penalties)

    def penalize(self, index: int, penalty: Penalty) -> None:
        self.penalties[index] = (penalty, self.now + self.penalty_s)
        self.send_off(index)
        self.call(penalty.name.lower(), index // self.players)

    def send_off(self, index: int) -> None:
        self.place(index, entry(self.lines, index // self.players, index % self.players + 1))

    def place(self, player: int | None, pose: Pose) -> None:
        self.placements += 1
        self.frames.clear()
        self.placement.send(TruePlacement(self.placements, player, pose))

    def enter(self, phase: Phase) -> None:
        self.phase = phase
        self.call("")

    def call(self, what: str, team: int | None = None) -> None:
        """Make a change known at once."""
        self.announce()
        self.score.send(
            TrueScore(
                phase=self.phase,
                played_s=self.played_s,
                length_s=2 * self.half_s,
                goals=(self.goals[0], self.goals[1]),
                penalized=tuple(self.penalties),
                call=what,
                team=team,
            )
        )

    @every(0.5)
    def announce(self) -> None:
        restart, self.packets = self.restart, self.packets + 1
        home, away = self.team_state(0), self.team_state(1)
        kicking = restart.team if restart else None
        packet = control_packet(
            (home, away) if self.half == 1 else (away, home),
            players=self.players,
            phase=self.phase,
            set_play=restart.set_play if restart else SetPlay.NONE,
            kicking_team=None if kicking is None else self.team_numbers[kicking],
            stopped=self.stopped,
            first_half=self.half == 1,
            seconds_left=self.half * self.half_s - self.played_s,
            secondary_seconds=self.ends_at - self.now if restart else 0.0,
            count=self.packets,
        )
        self.game_packet.send(Datagram(packet))

    def team_state(self, team: int) -> TeamState:
        return TeamState(
            self.team_numbers[team],
            colours=(team, 2 + team),
            goalkeeper=int(self.players > 1),
            goals=self.goals[team],
            messages_left=self.messages - self.sent[team],
            penalties={
                index % self.players + 1: (penalty, ends - self.now)
                for index, (penalty, ends) in self.penalties.items()
                if index // self.players == team
            },
        )
