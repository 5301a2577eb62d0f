"""The judge, who compares the hovercraft's claims with the truth."""

import math
from collections import Counter, deque
from typing import Any

from covey import NotNegative, Positive, invariant, on
from covey.actors.worlds.judge import Judge
from covey.messages.activity import Activity
from covey.messages.geometry import Pose, PoseEstimate, TruePose
from covey.messages.tethering import Guard, KillSwitchState
from covey.missions.tether.hallway import HallwayLength
from covey.missions.tether.messages import TrueFlight

_REMEMBERED_POSES = 100
_HEADWAY_M = 0.1
_LOST_ESTIMATES = 8
"""More than come while a hovercraft that knows that it is lost slides to a stop."""


def distance(first: Pose, second: Pose) -> float:
    return math.hypot(first.x - second.x, first.y - second.y)


class HoverJudge(Judge):
    """Ends the run when the hovercraft says that it has arrived, or when there is no more hope."""

    SUCCESS = "arrived"

    lost_m: Positive = 1.5
    """The hovercraft is lost if it keeps flying with estimates that are this far off."""
    operator_wait_s: NotNegative = 3.0
    """How long an operator has to reset the kill switch."""
    patience_s: Positive = 60.0
    """How long the mission may make no headway."""

    def progress(self, pose: Pose) -> tuple[float, float]:
        """Take in a true pose, and return the metres that are done and that there are in all."""
        raise NotImplementedError

    def shortfall(self) -> str | None:
        """What is wrong with the claim to have arrived."""
        raise NotImplementedError

    def start(self) -> None:
        self.truths: deque[TruePose] = deque(maxlen=_REMEMBERED_POSES)
        self.truth = Pose()
        self.flight: TrueFlight | None = None
        self.activity = Activity("starting")
        self.switch = KillSwitchState(Guard.WAITING)
        self.tripped_at, self.ever_tripped = 0.0, False
        self.error: tuple[float, float] | None = None
        self.squares, self.samples, self.worst = 0.0, 0, 0.0
        self.far_off = 0
        self.delays_ms: Counter[int] = Counter()
        self.best_m, self.share, self.headway_at = -math.inf, 0.0, self.now

    @invariant("no wall touched")
    def untouched(self) -> bool:
        """Furniture and the other robot count as walls."""
        return not (self.flight and self.flight.contact)

    @on("true_pose")
    def see(self, truth: TruePose) -> None:
        if truth.body == "hovercraft":
            self.truths.append(truth)
            self.truth = truth.pose
            done, whole = self.progress(truth.pose)
            if done > self.best_m + _HEADWAY_M:
                self.best_m, self.headway_at = done, self.now
                self.share = min(max(done / whole, 0.0), 1.0)
                self.show_progress(self.share, self.activity.scenario)

    @on("/hovercraft/pose")
    def compare(self, estimate: PoseEstimate) -> None:
        # The truth of the moment nearest to the scan, which a real lidar need not hit exactly.
        truth = next((t for t in reversed(self.truths) if t.time <= estimate.time + 0.05), None)
        if truth is None:
            return
        self.error = estimate.pose.x - truth.pose.x, estimate.pose.y - truth.pose.y
        if self.flight and not self.flight.at_rest:
            error = math.hypot(*self.error)
            self.squares, self.samples = self.squares + error**2, self.samples + 1
            self.worst = max(self.worst, error)
            self.far_off = self.far_off + 1 if error > self.lost_m else 0
        else:
            self.far_off = 0

    @on("/hovercraft/activity")
    def follow(self, activity: Activity) -> None:
        self.activity = activity
        self.show_progress(self.share, activity.scenario)

    @on("/hovercraft/kill_switch", keep="latest")
    def heed(self, switch: KillSwitchState) -> None:
        if switch.guard is Guard.TRIPPED and self.switch.guard is not Guard.TRIPPED:
            self.tripped_at, self.ever_tripped = self.now, True
        self.switch = switch

    @on("true_flight")
    def decide(self, flight: TrueFlight) -> None:
        self.flight = flight
        if flight.loop_delay is not None:
            self.delays_ms[round(flight.loop_delay * 1000)] += 1
        if flight.began_at > 0 or self.restarted:
            self.conclude("the world was restarted")
        elif flight.contact:
            self.conclude(flight.contact)
        elif self.switch.guard is Guard.TRIPPED:
            self.headway_at = self.now
            if self.now - self.tripped_at >= self.operator_wait_s:
                self.conclude(f"the kill switch fired: {self.switch.reason}")
        elif self.far_off >= _LOST_ESTIMATES:
            self.conclude("the hovercraft got lost")
        elif self.activity.failure:
            self.conclude(self.activity.failure)
        elif self.activity.done and flight.at_rest:
            self.conclude(self.shortfall())
        elif self.now - self.headway_at > self.patience_s:
            self.conclude(f"no headway for {self.patience_s:g} s")

    def figures(self) -> dict[str, Any]:
        delays = sorted(self.delays_ms.elements())
        return {
            "flight_rms_error_m": math.sqrt(self.squares / self.samples) if self.samples else None,
            "flight_worst_error_m": self.worst if self.samples else None,
            "clearance_m": self.flight.clearance if self.flight else None,
            "touched_wall": not self.untouched(),
            "kill_switch_fired": self.ever_tripped,
            "loop_delay_s": delays[len(delays) // 2] / 1000 if delays else None,
        }


class TetherJudge(HoverJudge):
    hallway_m: HallwayLength = 8.0
    tolerance_m: Positive = 0.5
    """How near to the goal the hovercraft must really land."""

    def progress(self, pose: Pose) -> tuple[float, float]:
        return pose.x, self.hallway_m

    def shortfall(self) -> str | None:
        miss = distance(self.truth, Pose(self.hallway_m, 0.0))
        return None if miss <= self.tolerance_m else f"it landed {miss:.2f} m from the goal"

    def figures(self) -> dict[str, Any]:
        return {
            "along_error_m": abs(self.error[0]) if self.error else None,
            "travelled_m": self.truth.x,
            **super().figures(),
        }
