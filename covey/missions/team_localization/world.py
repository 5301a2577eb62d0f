"""The world of `team-localization`, which plays a recorded or a made-up run."""

import itertools
import sys
from collections.abc import Iterator
from heapq import merge
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import trio

from covey import Driver, Limits, Output
from covey.formats.mrclam import ROBOTS, read_run
from covey.messages.geometry import Pose, TruePose
from covey.messages.sensors import Odometry
from covey.missions.team_localization.messages import Arena, BarcodeFrame, PlaybackEnd
from covey.missions.team_localization.simulated_run import simulate_run
from covey.robots.geometry import as_pose

ODOMETRY_PERIOD_S = 0.2
_Event = tuple[float, Output[Any], object]


class TeamPlayer(Driver):
    """Stands in for five robots' wheels and cameras. Stamps are seconds into the played run."""

    data: Path | None = None
    """A MRCLAM run's folder or archive. With none, one is made up."""
    seconds: Annotated[float, Limits(at_least=1, at_most=3600)] = 120.0
    """Of a made-up run."""
    landmarks: tuple[int, ...] | int = tuple(range(1, ROBOTS + 1))
    """The robots from which the landmarks are not hidden."""
    rate: Annotated[float, Limits(at_least=0.1, at_most=100)] = 1.0

    arena = Output(Arena, retain=True)
    true_pose = Output(TruePose)
    playback_end = Output(PlaybackEnd, retain=True)
    odometry1 = Output(Odometry, topic="/robot1/odometry")
    odometry2 = Output(Odometry, topic="/robot2/odometry")
    odometry3 = Output(Odometry, topic="/robot3/odometry")
    odometry4 = Output(Odometry, topic="/robot4/odometry")
    odometry5 = Output(Odometry, topic="/robot5/odometry")
    barcodes1 = Output(BarcodeFrame, topic="/robot1/barcodes")
    barcodes2 = Output(BarcodeFrame, topic="/robot2/barcodes")
    barcodes3 = Output(BarcodeFrame, topic="/robot3/barcodes")
    barcodes4 = Output(BarcodeFrame, topic="/robot4/barcodes")
    barcodes5 = Output(BarcodeFrame, topic="/robot5/barcodes")

    @property
    def sighted(self) -> tuple[int, ...]:
        return (self.landmarks,) if isinstance(self.landmarks, int) else self.landmarks

    def check_parameters(self) -> None:
        if wrong := [number for number in self.sighted if not 1 <= number <= ROBOTS]:
            raise ValueError(f"landmarks: there is no robot {wrong[0]}; they are 1 to {ROBOTS}")

    def start(self) -> None:
        self.team = read_run(self.data) if self.data else simulate_run(self.seconds, self.random)
        for note in self.team.notes:
            print("covey:", note, file=sys.stderr)
        self.arena.send(
            Arena(
                barcodes=tuple(self.team.subjects.items()),
                landmarks=tuple((n, x, y) for n, (x, y) in self.team.landmarks.items()),
                starts=tuple(as_pose(r.true_poses(np.zeros(1))[0]) for r in self.team.robots),
            )
        )

    async def run(self) -> None:
        duration, began, reached = self.team.duration, trio.current_time(), 0.0
        streams = [f(n) for n in range(1, ROBOTS + 1) for f in (self._motion, self._frames)]
        for time, output, value in merge(*streams, key=lambda event: event[0]):
            if time > reached:
                if int(time) > int(reached):
                    self.show_progress(time / duration, f"{time:.0f} of {duration:.0f} s")
                await trio.sleep_until(began + time / self.rate)
                reached = time
            output.send(value)
        self.playback_end.send(PlaybackEnd(self.sighted))

    def _motion(self, number: int) -> Iterator[_Event]:
        record, output = self.team.robots[number - 1], getattr(self, f"odometry{number}")
        times = np.arange(0, self.team.duration + 1e-6, ODOMETRY_PERIOD_S).round(6)
        columns = times, record.odometry(times), record.true_poses(times), record.tracked(times)
        for time, odometry, truth, known in zip(*(c.tolist() for c in columns), strict=True):
            if known:
                yield time, self.true_pose, TruePose(time, f"robot{number}", Pose(*truth))
            yield time, output, Odometry(time, Pose(*odometry))

    def _frames(self, number: int) -> Iterator[_Event]:
        rows, output = self.team.robots[number - 1].readings, getattr(self, f"barcodes{number}")
        rows = rows[(rows[:, 0] > 0) & (rows[:, 0] <= self.team.duration)]
        if number not in self.sighted:
            hidden = [code for code, n in self.team.subjects.items() if n in self.team.landmarks]
            rows = rows[~np.isin(rows[:, 1], hidden)]
        for time, frame in itertools.groupby(rows.tolist(), key=lambda row: row[0]):
            readings = tuple((int(code), far, bearing) for _, code, far, bearing in frame)
            yield time, output, BarcodeFrame(time, readings)
