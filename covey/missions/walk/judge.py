"""Counts the humanoid's falls, and measures its speed on each stretch of the course."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

from covey import on
from covey.actors.worlds.judge import Judge
from covey.messages.humanoid import TrueHumanoid
from covey.missions.walk.course import SETTLING_S, OnCourse, Stretch
from covey.robots.plane import to_local, wrapped

FORWARD_SHARE, OTHER_SHARE = 0.40 / 0.45, 0.8
"""Of the ordered speed. By default, ahead, that is the 0.40 m/s of the thesis."""
STOPPING_S = 2.0


def progress(stretch: Stretch, track: list[TrueHumanoid]) -> float:
    """The speed in the ordered direction. Ground is measured straight, from first place to last."""
    command, first, last = stretch.command, track[0], track[-1]
    if command.turn:
        turns = (wrapped(b.pose.theta - a.pose.theta) for a, b in pairwise(track))
        gone = sum(turns) * math.copysign(1.0, command.turn)
    else:
        x, y = to_local(first.pose, (last.pose.x, last.pose.y))
        gone = (x * command.forward + y * command.left) / math.hypot(command.forward, command.left)
    return gone / (last.lived_s - first.lived_s)


def least_speed(stretch: Stretch) -> float:
    command = stretch.command
    share = FORWARD_SHARE if command.forward > 0 else OTHER_SHARE
    return share * abs(command.forward + command.left + command.turn)


class HumanoidJudge(Judge):
    """A judge that counts falls. Hand each report of the truth to `follow`."""

    DECIMALS = None

    def start(self) -> None:
        self.last: TrueHumanoid | None = None
        self.falls = 0

    def follow(self, truth: TrueHumanoid) -> None:
        self.falls += truth.fallen and not (self.last and self.last.fallen)
        self.last = truth

    def failure_at_stop(self) -> str:
        return "stopped early"


class WalkJudge(OnCourse, HumanoidJudge):
    """Success is every stretch at nearly its ordered speed, and no fall."""

    SUCCESS = "walked"

    def start(self) -> None:
        super().start()
        self.tracks: dict[Stretch, list[TrueHumanoid]] = defaultdict(list)

    @on("truth")
    def watch(self, truth: TrueHumanoid) -> None:
        self.follow(truth)
        stretch, ends = self.stretch_at(truth.time), self.stretches[-1].ends + STOPPING_S
        if stretch and truth.time >= stretch.begins + SETTLING_S:
            self.tracks[stretch].append(truth)
        self.show_progress(min(truth.time / ends, 1.0), stretch.figure if stretch else "standing")
        if truth.time >= ends:
            self.conclude(self.fault())

    def fault(self) -> str | None:
        if self.falls:
            return "fell"
        speeds = self.figures()
        slow = [s.figure for s in self.stretches if speeds.get(s.figure, 0.0) < least_speed(s)]
        return f"too slow: {', '.join(slow)}" if slow else None

    def failure_at_stop(self) -> str:
        return "fell" if self.falls else super().failure_at_stop()

    def figures(self) -> dict[str, Any]:
        speeds = {s.figure: progress(s, track) for s, track in self.tracks.items() if track[1:]}
        return {**speeds, "falls": self.falls}
