"""The judge of `team-localization`, who scores each robot's belief and its dead reckoning."""

import dataclasses
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from covey import Delivery, Fraction, Positive, every, on
from covey.actors.estimators.consistency import chi_square_gate, nees
from covey.actors.worlds.judge import CUT_SHORT, Judge
from covey.messages.geometry import Pose, PoseEstimate, TruePose
from covey.messages.sensors import Odometry
from covey.missions.team_localization.messages import Arena, PlaybackEnd, ReadingTally
from covey.robots.plane import from_local

_REMEMBERED_POSES = 3000
_LAST_TALLY_S = 1.5
_PATIENCE_S = 30.0


@dataclasses.dataclass
class _Score:
    """Sums over the moments at which a robot's true pose is known."""

    waiting: dict[float, Pose] = dataclasses.field(default_factory=dict)
    newest_truth: float = 0.0
    newest_estimate: float = 0.0
    truths: int = 0
    reckoned_squares: float = 0.0
    estimates: int = 0
    squares: float = 0.0
    nees: float = 0.0
    inside: int = 0


def _mean(parts: Iterable[tuple[float, int]]) -> float:
    """From pairs of a sum and a count. NaN if nothing was counted."""
    parts = list(parts)
    return sum(total for total, _ in parts) / (sum(count for _, count in parts) or math.nan)


def _rmse(scores: Iterable[_Score]) -> float:
    return math.sqrt(_mean((score.squares, score.estimates) for score in scores))


def _reckoned_rmse(scores: Iterable[_Score]) -> float:
    return math.sqrt(_mean((score.reckoned_squares, score.truths) for score in scores))


class TeamJudge(Judge):
    """Scores only the moments at which the truth is known, since a real run's has gaps."""

    SUCCESS = "localized"

    tolerance_m: Positive = 0.2
    """The RMSE allowed over all robots, if all see the landmarks."""
    blind_share: Positive = 1 / 3
    """Otherwise, the share of their dead-reckoning error that is allowed to those that do not."""
    scored_share: Fraction = 0.9
    """Each robot must give a pose for this share of the moments."""

    def start(self) -> None:
        self.scores: dict[str, _Score] = defaultdict(_Score)
        self.starts: dict[str, Pose] = {}
        self.tallies: dict[str, Counter[str]] = {}
        self.before_restarts: Counter[str] = Counter()
        self.end: PlaybackEnd | None = None
        self.ended_at, self.gate = math.inf, chi_square_gate(3, 0.95)

    @on("arena")
    def learn(self, arena: Arena) -> None:
        if self.starts or self.restarted:
            self.conclude("the world was restarted")
        self.starts = {f"robot{number}": pose for number, pose in enumerate(arena.starts, 1)}

    @on("true_pose")
    def see(self, truth: TruePose) -> None:
        score = self.scores[truth.body]
        score.waiting[truth.time], score.newest_truth = truth.pose, truth.time
        if len(score.waiting) > _REMEMBERED_POSES:
            del score.waiting[next(iter(score.waiting))]

    @on("/robot*/odometry")
    def reckon(self, odometry: Odometry, delivery: Delivery) -> None:
        robot = delivery.topic.split("/")[1]
        score = self.scores[robot]
        if (truth := score.waiting.get(odometry.time)) and robot in self.starts:
            place = from_local(self.starts[robot], (odometry.pose.x, odometry.pose.y))
            score.truths += 1
            score.reckoned_squares += math.dist(place, (truth.x, truth.y)) ** 2

    @on("/robot*/pose")
    def compare(self, estimate: PoseEstimate, delivery: Delivery) -> None:
        score, pose = self.scores[delivery.robot], estimate.pose
        score.newest_estimate = estimate.time
        if truth := score.waiting.pop(estimate.time, None):
            error = pose.x - truth.x, pose.y - truth.y, pose.theta - truth.theta
            surprise = nees(error, estimate.covariance, angles=[2])
            score.estimates += 1
            score.squares += error[0] ** 2 + error[1] ** 2
            score.nees += surprise
            score.inside += surprise <= self.gate

    @on("/robot*/tally")
    def count(self, tally: ReadingTally, delivery: Delivery) -> None:
        counts = Counter(dataclasses.asdict(tally))
        if not (earlier := self.tallies.get(delivery.robot, Counter())) <= counts:
            self.before_restarts += earlier
        self.tallies[delivery.robot] = counts

    @on("playback_end")
    def close(self, end: PlaybackEnd) -> None:
        self.end, self.ended_at = end, self.now

    @every(0.5)
    def decide(self) -> None:
        behind = any(s.newest_estimate < s.newest_truth for s in self.scores.values())
        if self.now - self.ended_at >= (_PATIENCE_S if behind else _LAST_TALLY_S):
            self.conclude(self._shortfall())

    def failure_at_stop(self) -> str | None:
        return self._shortfall() if self.end else CUT_SHORT

    def _blind(self) -> list[_Score]:
        sighted = self.end.sighted if self.end else range(1, len(self.starts) + 1)
        return [self.scores[name] for n, name in enumerate(self.starts, 1) if n not in sighted]

    def _shortfall(self) -> str | None:
        for robot in self.starts:
            score = self.scores[robot]
            if score.estimates < self.scored_share * score.truths:
                return f"{robot} gave a pose at {score.estimates} of {score.truths} moments"
        if not any(score.estimates for score in self.scores.values()):
            return "the ground truth covers no moment of the run"
        if not (blind := self._blind()):
            near = _rmse(self.scores.values()) <= self.tolerance_m
            return None if near else f"the error is over {self.tolerance_m:g} m"
        scored = any(score.estimates for score in blind)
        if not scored or _rmse(blind) <= self.blind_share * _reckoned_rmse(blind):
            return None
        return f"those without landmarks kept over {self.blind_share:.0%} of their drift"

    def figures(self) -> dict[str, Any]:
        scores = [self.scores[robot] for robot in self.starts]
        tally = sum(self.tallies.values(), self.before_restarts)
        figures = {"rmse_m": _rmse(scores), "dead_reckoning_rmse_m": _reckoned_rmse(scores)}
        if blind := self._blind():
            figures["blind_rmse_m"] = _rmse(blind)
            figures["blind_dead_reckoning_rmse_m"] = _reckoned_rmse(blind)
        figures["nees"] = _mean((score.nees, score.estimates) for score in scores)
        figures["nees_inside_95"] = _mean((score.inside, score.estimates) for score in scores)
        for robot, score in zip(self.starts, scores, strict=True):
            figures[f"{robot}_rmse_m"] = _rmse([score])
            figures[f"{robot}_dead_reckoning_m"] = _reckoned_rmse([score])
            figures[f"{robot}_nees"] = _mean([(score.nees, score.estimates)])
        return figures | {
            "landmark_readings": tally["landmarks"],
            "rejected_readings": tally["rejected"],
            "unknown_barcodes": tally["unknown"],
            "hails": tally["hails"],
            "answers": tally["answers"],
        }
