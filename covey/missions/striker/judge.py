"""The referee and the judge of `striker`."""

import math
import statistics
from typing import Any

from covey import Actor, Output, Positive, every, on
from covey.messages.game import GameState, Phase
from covey.messages.humanoid import TrueHumanoid
from covey.messages.soccer import FieldPose
from covey.missions.walk.judge import HumanoidJudge
from covey.robots.soccer.field import BALL_RADIUS_M, FIELDS, FieldName

WHISTLE_S = 1.0
KICKED_M_S = 0.8
"""A ball that gets this fast counts as kicked."""


class Whistle(Actor):
    """The referee of a game with one player, who may begin after a second."""

    game = Output(GameState, retain=True)

    @every(0.5)
    def announce(self) -> None:
        phase = Phase.PLAYING if self.now > WHISTLE_S else Phase.INITIAL
        self.game.send(GameState(number=1, players=1, phase=phase))


class StrikerJudge(HumanoidJudge):
    """Success is the whole ball over the far goal line, between the posts. A ball that leaves the
    field anywhere else is not brought back.
    """

    SUCCESS = "goal"

    field: FieldName = "6x4"
    limit_s: Positive = 180.0

    def start(self) -> None:
        super().start()
        self.kicks, self.rolling = 0, False
        self.errors: list[float] = []

    @on("pose", keep="latest")
    def compare(self, belief: FieldPose) -> None:
        if last := self.last:
            self.errors.append(math.hypot(belief.pose.x - last.pose.x, belief.pose.y - last.pose.y))

    @on("truth")
    def watch(self, truth: TrueHumanoid) -> None:
        before, field = self.last, FIELDS[self.field]
        self.follow(truth)
        if not (before and before.ball and truth.ball):
            return
        fast = math.dist(before.ball, truth.ball) > KICKED_M_S * (truth.lived_s - before.lived_s)
        self.kicks += fast and not self.rolling
        self.rolling = fast
        self.show_progress(min(truth.time / self.limit_s, 1.0), f"{self.kicks} kicks")
        (x, y), over = truth.ball, BALL_RADIUS_M + field.line_width / 2
        if abs(x) > field.length / 2 + over and abs(y) < field.goal_width / 2:
            self.conclude(None if x > 0 else "own goal")
        elif field.inside(truth.ball, -over) != truth.ball:
            self.conclude("out")
        elif truth.time >= self.limit_s:
            self.conclude("out of time")

    def figures(self) -> dict[str, Any]:
        errors = {"localization_error_m": statistics.median(self.errors)} if self.errors else {}
        return {"seconds": self.now, "kicks": self.kicks, "falls": self.falls, **errors}
