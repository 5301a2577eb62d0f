"""The judge of `assembly`. Of the leader's word it takes only that the job is over."""

import math
from collections import Counter
from typing import Any

from covey import Positive, every, invariant, on
from covey.actors.worlds.judge import Judge
from covey.missions.assembly.inspection import Inspection
from covey.missions.assembly.ladder import POSTS_M
from covey.missions.assembly.messages import JobStatus, TrueBase, TrueFactory
from covey.missions.assembly.motions import apart
from covey.missions.assembly.world import LadderCount

_TICKS_PER_S = 10_000
"""Ages are counted in bins this fine, so that a long run keeps no more than a short one."""


def _quantile(counts: Counter[int], share: float) -> float | None:
    ticks = sorted(counts.elements())
    return ticks[math.ceil(share * len(ticks)) - 1] / _TICKS_PER_S if ticks else None


class AssemblyJudge(Judge):
    """Ends the run when the leader is done, at an accident, or when there is no more hope."""

    SUCCESS = "built"
    DECIMALS = 5

    ladders: LadderCount = 1
    rib_tolerance_m: Positive = 0.005
    formation_tolerance_m: Positive = 0.01
    patience_s: Positive = 600.0
    """How long it may take until the next rib is fastened."""

    def start(self) -> None:
        self.inspection = Inspection(self.ladders)
        self.status = JobStatus(0, 0, (), ())
        self.command_ages: Counter[int] = Counter()
        self.pose_ages: Counter[int] = Counter()
        self.followers: dict[str, TrueBase] = {}
        self.handovers, self.followed_m = 0, 0.0
        self.ribs, self.headway_at = 0, self.now

    @invariant("no collision")
    def untouched(self) -> bool:
        return self.inspection.collision is None

    @invariant("no part dropped")
    def borne(self) -> bool:
        return self.inspection.dropped is None

    @invariant("formation rigid")
    def rigid(self) -> bool:
        return self.inspection.strain <= self.formation_tolerance_m

    @on("true_factory")
    def see(self, truth: TrueFactory) -> None:
        self.inspection.take(truth)
        for command, pose in truth.ages:
            self.command_ages[round(command * _TICKS_PER_S)] += 1
            if pose is not None:
                self.pose_ages[round(pose * _TICKS_PER_S)] += 1
        before, self.followers = self.followers, {b.name: b for b in truth.bases if b.following}
        for name, base in self.followers.items():
            self.handovers += name not in before
            self.followed_m += apart(before.get(name, base).pose, base.pose)
        if accident := self.inspection.collision or self.inspection.dropped:
            self.conclude(accident)

    @on("/leader/status", keep="latest")
    def hear(self, status: JobStatus) -> None:
        self.status = status
        if status.done or status.failure:
            self.conclude(status.failure or self._shortfall())

    @every(1.0)
    def look_for_headway(self) -> None:
        ribs, whole = len(self.inspection.rib_errors()), self.ladders * len(POSTS_M)
        if ribs > self.ribs:
            self.ribs, self.headway_at = ribs, self.now
            self.show_progress(ribs / whole, f"{ribs} of {whole} ribs")
        elif self.now - self.headway_at > self.patience_s:
            self.conclude(f"stuck: no rib was fastened for {self.patience_s:g} s")

    def _shortfall(self) -> str | None:
        errors = self.inspection.rib_errors()
        if missing := self.ladders * len(POSTS_M) - len(errors):
            return f"unfinished: {missing} ribs are not fastened"
        worst = max(errors, key=errors.__getitem__)
        if errors[worst] > self.rib_tolerance_m:
            return f"misplaced: {worst} is {1000 * errors[worst]:.1f} mm off"
        if not self.rigid():
            return f"strained: a formation gave by {1000 * self.inspection.strain:.1f} mm"
        return None

    def figures(self) -> dict[str, Any]:
        seen = self.inspection
        errors = seen.rib_errors()
        return {
            "ladders_built": seen.ladders_built(),
            "ribs_fastened": len(errors),
            "rib_error_m": max(errors.values(), default=None),
            "formation_error_m": seen.strain,
            "collided": not self.untouched(),
            "clearance_m": seen.clearance,
            "shuffles": self.status.shuffles,
            "tows": self.status.tows,
            "handovers": self.handovers,
            "followed_m": self.followed_m,
            "commands": self.command_ages.total(),
            "command_age_s": _quantile(self.command_ages, 0.5),
            "command_age_p99_s": _quantile(self.command_ages, 0.99),
            "command_age_worst_s": _quantile(self.command_ages, 1.0),
            "pose_age_s": _quantile(self.pose_ages, 0.5),
            "pose_age_p99_s": _quantile(self.pose_ages, 0.99),
        }
