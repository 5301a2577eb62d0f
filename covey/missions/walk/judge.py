"""The judges of the missions `walk` and `striker`."""

import math
from collections import defaultdict
from itertools import pairwise

from covey import on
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


class WalkJudge(OnCourse):
    """Success is every stretch at nearly its ordered speed, and no fall."""

    def start(self) -> None:
        super().start()
        self.tracks: dict[Stretch, list[TrueHumanoid]] = defaultdict(list)
        self.falls, self.fallen = 0, False

    @on("truth")
    def watch(self, truth: TrueHumanoid) -> None:
        self.falls += truth.fallen and not self.fallen
        self.fallen = truth.fallen
        stretch, ends = self.stretch_at(truth.time), self.stretches[-1].ends + STOPPING_S
        if stretch and truth.time >= stretch.begins + SETTLING_S:
            self.tracks[stretch].append(truth)
        self.show_progress(min(truth.time / ends, 1.0), stretch.figure if stretch else "standing")
        if truth.time >= ends:
            self.decide(complete=True)

    def on_stop(self) -> None:
        self.decide(complete=False)

    def decide(self, complete: bool) -> None:
        speeds = {s: progress(s, track) for s, track in self.tracks.items() if len(track) > 1}
        slow = [s.figure for s in self.stretches if speeds.get(s, 0.0) < least_speed(s)]
        outcome = "walked" if not slow else f"too slow: {', '.join(slow)}"
        outcome = "fell" if self.falls else outcome if complete else "stopped early"
        figures = {stretch.figure: speed for stretch, speed in speeds.items()}
        self.finish(outcome == "walked", outcome=outcome, **figures, falls=self.falls)
