"""The judge, who counts the starts that reach the ball at the right heading."""

import math
import statistics
from typing import Annotated, Any

from covey import Fraction, Limits, Positive, on
from covey.actors.worlds.judge import Judge
from covey.missions.learned_paths.messages import TrueAttempt
from covey.missions.learned_paths.world import PAUSE_S
from covey.robots.geometry import wrap_angle

HEADING_TOLERANCE = math.radians(15)


class DrillJudge(Judge):
    """An attempt counts if the heading is right when the robot first comes to the ball."""

    SUCCESS = "reached the ball"

    attempts: Annotated[int, Limits(at_least=1)] = 20
    heading_tolerance: Positive = HEADING_TOLERANCE
    needed: Fraction = 0.9

    def start(self) -> None:
        self.seen: list[TrueAttempt] = []

    @on("true_attempt")
    def score(self, attempt: TrueAttempt) -> None:
        self.seen.append(attempt)
        self.show_progress(len(self.seen) / self.attempts, f"{len(self.seen)} starts")
        if len(self.seen) == self.attempts:
            self.after(0.9 * PAUSE_S, self._decide)  # So that a recording shows the last stop.

    def _decide(self) -> None:
        good = self.figures()["at_right_heading"]
        failure = f"only {good} of {self.attempts} starts reached the ball at the right heading"
        self.conclude(None if good / self.attempts >= self.needed else failure)

    def figures(self) -> dict[str, Any]:
        seen = self.seen[: self.attempts]
        reached = [attempt for attempt in seen if attempt.reached]
        errors = [abs(float(wrap_angle(a.pose.theta - a.ball.theta))) for a in reached]
        good = sum(error <= self.heading_tolerance for error in errors)
        figures: dict[str, Any] = {
            "starts": len(seen),
            "reached": len(reached),
            "at_right_heading": good,
        }
        if reached:
            figures["median_heading_error_deg"] = math.degrees(statistics.median(errors))
            figures["median_time_s"] = statistics.median(a.seconds for a in reached)
        return figures
