"""The judge, who holds what was flown to the full model of the radar."""

import itertools
import math
from typing import Any

import numpy as np

from covey import Output, on
from covey.actors.worlds.judge import Judge
from covey.missions.low_exposure.airspace import Airspace
from covey.missions.low_exposure.messages import TimedRoutes, TrueExposure, TrueTrack
from covey.missions.low_exposure.radar import Lock, detection_probability
from covey.missions.low_exposure.world import SAMPLES_PER_STEP
from covey.robots.geometry import Floats
from covey.robots.plane import Point
from covey.robots.polylines import step_lengths

ARRIVED_M = 1.0


class ExposureJudge(Judge):
    """Scores what was flown by the nonlinear model, with none of the planner's approximations."""

    SUCCESS = "arrived"
    DECIMALS = None  # Rounded, a probability just past the threshold would look allowed.

    airspace: Airspace = Airspace()
    starts: list[Point]
    goals: list[Point]
    vehicles: int = 1
    team: str = "uav"

    true_exposure = Output(TrueExposure)

    def start(self) -> None:
        self.scores: dict[str, Any] = {}
        self.tracks: dict[str, list[TrueTrack]] = {
            f"{self.team}{number + 1}": [] for number in range(self.vehicles)
        }

    @on("plan", keep="latest")
    def planned(self, plan: TimedRoutes) -> None:
        if plan.refusal:
            self.conclude(plan.refusal)

    @on("true_track")
    def watch(self, track: TrueTrack) -> None:
        space = self.airspace
        self.tracks[track.body].append(track)
        highest = self._chances(track.poses, track.banks * space.banking).max(axis=0, initial=0.0)
        self.true_exposure.send(TrueExposure(track.body, track.times, highest, space.threshold))
        if all(tracks and tracks[-1].landed for tracks in self.tracks.values()):
            self._score()

    def figures(self) -> dict[str, Any]:
        """There are none until every aircraft has landed."""
        return self.scores

    def _chances(self, poses: Floats, banks: Floats) -> Floats:
        """A row for each radar."""
        space = self.airspace
        rows = [detection_probability(poses, space.altitude_m, at, banks) for at in space.radars]
        return np.reshape(rows, (len(rows), len(poses)))

    def _score(self) -> None:
        space, period = self.airspace, self.airspace.step_s / SAMPLES_PER_STEP
        paths, highest, held, seen, seen_banked = [], 0.0, 0.0, 0, 0
        for tracks in self.tracks.values():
            paths.append(poses := np.concatenate([track.poses for track in tracks]))
            banks = np.concatenate([track.banks for track in tracks])
            chances = self._chances(poses, banks * space.banking)
            highest = max(highest, chances.max(initial=0.0))
            seen += int((chances > space.threshold).any(axis=0).sum())
            seen_banked += int((self._chances(poses, banks) > space.threshold).any(axis=0).sum())
            for row in chances:
                lock = Lock(lost_after_s=space.step_s - 1.5 * period)
                for chance in row:
                    lock.advance(chance > space.threshold, period)
                held = max(held, lock.longest_s)
        places = [path[:, :2] for path in paths]
        fastest = max(step_lengths(path).max() for path in places) / period
        gaps = [
            np.hypot(*(one[: len(other)] - other[: len(one)]).T).min()
            for one, other in itertools.combinations(places, 2)
        ]
        ends = zip(places, self.starts, self.goals, strict=False)
        miss = max(max(math.dist(path[0], a), math.dist(path[-1], b)) for path, a, b in ends)
        allowed = (space.lock_steps - 1) * (space.step_s + 1.5 * period)
        faults = {
            "detected" if space.lock_steps == 1 else "locked on": held > allowed,
            "too fast": fastest > space.speed_m_s * 1.0001,
            "too close together": min(gaps, default=math.inf) < space.separation_m,
            "missed the start or the goal": miss > ARRIVED_M,
        }
        broken = [fault for fault, happened in faults.items() if happened]
        arrivals = [(len(path) - 1) * period for path in places]
        self.scores = {
            "arrival_s": max(arrivals),
            "total_flight_s": sum(arrivals),
            "max_probability": float(highest),
            "detected_s": seen * period,
            "longest_lock_s": held,
            "detected_if_banked_s": seen_banked * period,
            "max_speed_m_s": float(fastest),
        }
        if gaps:
            self.scores["closest_m"] = float(min(gaps))
        self.conclude(", ".join(broken) or None)
        self.scores = {}  # Replay checks the call from `on_stop` too, and logs hold it bare.
