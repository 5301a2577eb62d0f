"""Watches a match: keeps its invariants, and measures the home team's play."""

import json
import math
import statistics
from collections import Counter, deque
from typing import Annotated, Any

from covey import Delivery, Limits, invariant, on
from covey.actors.worlds.judge import Judge
from covey.messages.game import REFEREE_SILENCE_S, Datagram, GameState, Phase
from covey.messages.layers import LayerStatus
from covey.messages.motion import COMMAND_LIFETIME_S
from covey.messages.soccer import FieldPose
from covey.missions.soccer.body import FORWARD_M_S
from covey.missions.soccer.laws import Penalty
from covey.missions.soccer.messages import TEAMS, TrueMatch, TrueScore
from covey.missions.soccer.referee import Budget
from covey.robots.plane import Point

HEARING_S = 1.0
"""The time that a player has to learn of its penalty, and for its last command to expire."""
CUT_OFF_S = REFEREE_SILENCE_S + COMMAND_LIFETIME_S
"""The same for a player whom the news does not reach: it must stop because it hears nothing."""
OBEYING_S = 0.5
"""What is left of `HEARING_S` once the next packet is out, and so what late news allows."""
PASS_M = 1.0
BUNCHED_M = 0.8
ERROR_STEP_M = 0.002
"""Errors of localization are counted in bins this wide, so that a long match takes no memory."""


class MatchJudge(Judge):
    """`success` means that the match was played to its end, and that no invariant was broken."""

    SUCCESS = "full time"

    messages: Budget = 12_000
    max_bytes: Annotated[int, Limits(at_least=1)] = 512

    def start(self) -> None:
        self.card = TrueScore(Phase.INITIAL, 0.0, 1.0, (0, 0), (), "", None)
        self.recent: deque[TrueMatch] = deque(maxlen=8)
        self.penalized_at: dict[int, float] = {}
        self.heard_at: dict[str, float] = {}
        self.breaches: dict[str, str] = {}
        self.counts = [Counter[str](), Counter[str]()]
        self.duties: dict[str, str] = {}
        self.playing_s = self.one_attacker_s = self.no_attacker_s = self.longest_no_attacker_s = 0.0
        self.bunched_s = [0.0, 0.0]
        self.last_kick: tuple[int, Point] | None = None
        self.errors, self.mirrored = Counter[int](), 0

    def breach(self, rule: str, detail: str) -> None:
        """Keep who broke it first, for the figure `outcome`."""
        self.breaches.setdefault(rule, f"{rule} at {self.now:.1f} s: {detail}")

    @invariant("no motion when penalized")
    def penalties_obeyed(self) -> bool:
        return "no motion when penalized" not in self.breaches

    @invariant("message budget kept")
    def budget_kept(self) -> bool:
        return "message budget" not in self.breaches

    @invariant("message size kept")
    def size_kept(self) -> bool:
        return "message size" not in self.breaches

    @invariant("speed limit kept")
    def speed_kept(self) -> bool:
        return "speed limit" not in self.breaches

    @on("/*/game", keep="latest", optional=True)
    def note_hearing(self, game: GameState, delivery: Delivery) -> None:
        first = min(self.heard_at.get(delivery.robot, math.inf), self.now)
        self.heard_at[delivery.robot] = first if game.is_penalized else math.inf

    def must_stand(self, index: int, name: str) -> bool:
        """Only a player that is known to have older news gets more than `HEARING_S`."""
        since = self.penalized_at.get(index, math.inf)
        informed = max(since + HEARING_S, self.heard_at.get(name, -math.inf) + OBEYING_S)
        return self.now > min(informed, since + CUT_OFF_S) + 1e-6

    @on("score")
    def read_card(self, card: TrueScore) -> None:
        self.card = card
        self.penalized_at = {n: self.penalized_at.get(n, self.now) for n in card.penalized}
        if card.team is not None:
            self.counts[card.team][card.call] += 1
            self.last_kick = None
        if card.phase is Phase.FINISHED:
            self.conclude()

    @on("/*/team_packet", keep="all", optional=True)
    @on("/*/udp_out", keep="all", optional=True)
    def count_message(self, datagram: Datagram, delivery: Delivery) -> None:
        counts = self.counts[delivery.robot.startswith(TEAMS[1])]
        counts["message"] += 1
        if counts["message"] > self.messages:
            self.breach("message budget", f"{delivery.robot} sent number {counts['message']}")
        if len(datagram.data) > self.max_bytes:
            self.breach("message size", f"{delivery.robot} sent {len(datagram.data)} bytes")

    @on("/home*/strategy_status", keep="all")
    def note_duty(self, status: LayerStatus, delivery: Delivery) -> None:
        if duty := json.loads(status.facts).get("duty"):
            changed = duty != self.duties.get(delivery.robot, duty)
            self.counts[0]["role_change"] += changed and self.card.phase is Phase.PLAYING
            self.duties[delivery.robot] = duty

    def on_peer_lost(self, robot: str) -> None:
        self.duties.pop(robot, None)

    @on("/home*/pose", keep="latest")
    def score_pose(self, belief: FieldPose, delivery: Delivery) -> None:
        match = next((m for m in reversed(self.recent) if m.time == belief.time), None)
        if match is None or self.card.phase is Phase.INITIAL:
            return
        index, truth = next(p for p in enumerate(match.players) if p[1].name == delivery.robot)
        if index not in self.penalized_at:
            pose, real = belief.pose, truth.pose
            error = math.hypot(pose.x - real.x, pose.y - real.y)
            self.errors[int(min(error, 20.0) / ERROR_STEP_M)] += 1
            turned = math.cos(pose.theta - real.theta) < 0
            self.mirrored += turned and math.hypot(pose.x + real.x, pose.y + real.y) < max(error, 1)

    @on("match")
    def watch(self, match: TrueMatch) -> None:
        seconds = match.time - self.recent[-1].time if self.recent else 0.0
        self.recent.append(match)
        for index, player in enumerate(match.players):
            if player.commanded and self.must_stand(index, player.name):
                self.breach("no motion when penalized", player.name)
            if not player.speed <= FORWARD_M_S + 1e-6:
                self.breach("speed limit", f"{player.name} at {player.speed:.2f} m/s")
        if self.card.phase is Phase.PLAYING:
            self.measure_play(match, seconds)
        goals = self.card.goals
        self.show_progress(self.playing_s / self.card.length_s, f"{goals[0]}:{goals[1]}")

    def measure_play(self, match: TrueMatch, seconds: float) -> None:
        self.playing_s += seconds
        attackers = list(self.duties.values()).count("ATTACKER")
        self.one_attacker_s += seconds * (attackers == 1)
        self.no_attacker_s = 0.0 if attackers else self.no_attacker_s + seconds
        self.longest_no_attacker_s = max(self.longest_no_attacker_s, self.no_attacker_s)
        near = [
            p.team for p in match.players if math.dist((p.pose.x, p.pose.y), match.ball) < BUNCHED_M
        ]
        for team in (0, 1):
            self.bunched_s[team] += seconds * (near.count(team) > 1)
        for incident in match.incidents:
            player = match.players[incident.player]
            self.counts[player.team][incident.what] += 1
            if incident.what in ("kick", "touch") and self.last_kick:
                kicker, origin = self.last_kick
                if kicker != incident.player:
                    received = match.players[kicker].team == player.team
                    far = math.dist(origin, match.ball) >= PASS_M
                    self.counts[player.team]["pass"] += received and far
                    self.last_kick = None
            if incident.what == "kick":
                self.last_kick = (incident.player, match.ball)

    def median_error(self) -> float | None:
        if not self.errors:
            return None
        return (statistics.median_low(self.errors.elements()) + 0.5) * ERROR_STEP_M

    def figures(self) -> dict[str, Any]:
        (home, away), played_s = self.counts, self.playing_s or math.nan
        fouls = [penalty.name.lower() for penalty in Penalty]
        return {
            "goals_for": self.card.goals[0],
            "goals_against": self.card.goals[1],
            "kicks": home["kick"],
            "passes": home["pass"],
            "opponent_passes": away["pass"],
            "role_changes": home["role_change"],
            "bunched_share": self.bunched_s[0] / played_s,
            "opponent_bunched_share": self.bunched_s[1] / played_s,
            "one_attacker_share": self.one_attacker_s / played_s,
            "longest_without_attacker_s": self.longest_no_attacker_s,
            "localization_error_m": self.median_error(),
            "mirrored_share": self.mirrored / (self.errors.total() or math.nan),
            "falls": home["fall"],
            "penalties": sum(home[foul] for foul in fouls),
            "opponent_penalties": sum(away[foul] for foul in fouls),
            "messages": home["message"],
            "invariants_broken": len(self.breaches),
        }

    def failure_at_stop(self) -> str | None:
        return None if self.card.phase is Phase.FINISHED else super().failure_at_stop()

    def conclude(self, failure: str | None = None, *, outcome: str | None = None) -> None:
        """A breach names the outcome, and its invariant fails the run. Shares of no time stay NaN,
        as recordings hold them.
        """
        outcome = "; ".join(self.breaches.values()) or failure or self.SUCCESS
        self.finish(failure is None, outcome=outcome, **self.figures())
