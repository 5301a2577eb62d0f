"""The judge, who scores both estimators at each heel strike."""

import math
import statistics
from typing import Annotated, Any

from covey import Delivery, Limits, Positive, on
from covey.actors.worlds.judge import Judge
from covey.missions.ranger.messages import StanceEstimate, StrikeStudy, TrueStance
from covey.missions.ranger.pendulum import STEP_LENGTH_M

METHODS = ("sensor", "model")
_LEAST_SCORED = 0.8
_SEARCH_PATIENCE_S = 600.0


class RangerJudge(Judge):
    """The walk succeeds if both estimators' mean error at heel strike is within the tolerance."""

    SUCCESS = "within tolerance"

    walk_s: Annotated[float, Limits(at_least=5, at_most=3000)] = 60.0
    tolerance_rad: Positive = 0.009
    """What Ranger achieved: 3 mm of foot height."""

    def start(self) -> None:
        self.strikes: dict[float, tuple[float, float]] = {}
        """The true and the geometric angle, by time."""
        self.beliefs: dict[str, dict[float, float]] = {name: {} for name in METHODS}
        self.study: StrikeStudy | None = None

    @on("true_stance")
    def see(self, truth: TrueStance) -> None:
        if truth.time <= self.walk_s:
            self.show_progress(truth.time / self.walk_s, "walking")
            if truth.geometric is not None:
                self.strikes[truth.time] = truth.angle, truth.geometric
            if abs(truth.angle) > math.pi:
                self.conclude("process noise drove the pendulum over the top")
        elif self.study is not None:
            self.conclude(self._failure())
        elif truth.time > self.walk_s + _SEARCH_PATIENCE_S:
            self.conclude("the search gives no findings")

    @on("/ranger/*_strike")
    def compare(self, estimate: StanceEstimate, delivery: Delivery) -> None:
        name = delivery.topic.rpartition("/")[2].removesuffix("_strike")
        self.beliefs.setdefault(name, {})[estimate.time] = estimate.angle

    @on("/base/findings")
    def read(self, study: StrikeStudy) -> None:
        self.study = study

    def _errors(self, name: str) -> tuple[int, float, float]:
        """How many strikes were scored, and the mean errors of the angle and the foot's height."""
        rows = [
            (own, *self.strikes[t]) for t, own in self.beliefs[name].items() if t in self.strikes
        ]
        if not rows:
            return 0, math.nan, math.nan
        angle = statistics.fmean(abs(own - true) for own, true, _ in rows)
        height = statistics.fmean(abs(own - geometric) for own, _, geometric in rows)
        return len(rows), angle, height * STEP_LENGTH_M

    def _failure(self) -> str | None:
        for name in self.beliefs:
            scored, angle, _ = self._errors(name)
            if not scored or scored < _LEAST_SCORED * (len(self.strikes) - 1):
                return f"too few estimates: {name} gave {scored} for {len(self.strikes)} strikes"
            if not angle <= self.tolerance_rad:
                return f"too far off: {name} by {angle:.3g} rad"
        return None

    def figures(self) -> dict[str, Any]:
        figures: dict[str, Any] = {"strikes": len(self.strikes)}
        for name in self.beliefs:
            _, angle, height = self._errors(name)
            figures |= {f"{name}_angle_mrad": 1000 * angle, f"{name}_height_mm": 1000 * height}
        if (study := self.study) is not None:
            figures["quiet_best_s_fd"] = float(study.quiet[study.quiet[:, 1].argmin(), 0])
            figures["diverges_above"] = study.diverges_above
            figures |= zip(("best_s_fd", "best_s_ms", "best_s_hr"), study.best, strict=True)
            figures["model_gain_percent"] = 100 * study.gain
        return figures
