"""The judge of `tyrobot`, who holds the true drives to the path and to their limits."""

import math
from collections import deque
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from covey import NotNegative, Positive, invariant, on
from covey.actors.worlds.judge import Judge
from covey.missions.tyrobot.messages import (
    RADIO_SILENCE_S,
    CarriageMode,
    CarriageState,
    PlatformState,
    RopeSurvey,
    StepResponse,
    TrueTyrobot,
)
from covey.missions.tyrobot.surveys import Timetable
from covey.missions.tyrobot.tyrobot import MAX_SPEED_M_S

STOP_WITHIN_S = 3.5
_AT_REST_S = 1.0
_STALLED_S = 120.0
_AT_HOME_M = 0.15


class TyrobotJudge(Judge):
    """A survey succeeds if the drives kept within `tolerance_m` of the path, and did all of it.

    A retrieval succeeds if it was ordered, and ends at home.
    """

    SUCCESS = "surveyed"

    tolerance_m: Positive = 0.25
    retrieve_after_s: NotNegative = 30.0

    def start(self) -> None:
        self.truth: TrueTyrobot | None = None
        self.recent: deque[TrueTyrobot] = deque(maxlen=200)
        self.timetable: Timetable | None = None
        self.response: StepResponse | None = None
        self.carriage: CarriageState | None = None
        self.platform = PlatformState(0.0)
        self.track: list[tuple[float, float, float]] = []
        """Both drives and the swing, while surveying."""
        self.stops: dict[float, tuple[float, float]] = {}
        """The time and the way to rest, by when the link died."""
        self.outage: tuple[float, float] | None = None
        """When the link died, and how far the drives had moved by then."""
        self.advanced_at, self.homeward_m = 0.0, math.inf

    @invariant("never above 0.2 m/s")
    def slow_enough(self) -> bool:
        return self.truth is None or self.truth.top_speed <= MAX_SPEED_M_S

    @invariant("no wall touched")
    def clear(self) -> bool:
        return self.truth is None or self.truth.clearance > 0

    @invariant("stops when the link dies")
    def stops_in_time(self) -> bool:
        return self.outage is None or self.stops[self.outage[0]][0] <= STOP_WITHIN_S

    @on("/platform/survey")
    def expect(self, survey: RopeSurvey) -> None:
        self.timetable = Timetable(survey)

    @on("/carriage/step_response")
    def note(self, response: StepResponse) -> None:
        self.response = response

    @on("/platform/state", keep="latest")
    def hear_platform(self, platform: PlatformState) -> None:
        if platform.path_s > self.platform.path_s:
            self.advanced_at = self.now
        self.platform = platform
        if self.timetable is not None:
            self.show_progress(min(platform.path_s / self.timetable.seconds, 1.0), "surveying")

    @on("/carriage/state", keep="latest")
    def hear_carriage(self, carriage: CarriageState) -> None:
        self.carriage, died = carriage, carriage.heard_at
        known = [truth for truth in self.recent if truth.time <= carriage.time]
        # By the silence and not by the mode, or a carriage that took no notice would pass.
        if carriage.time - died <= RADIO_SILENCE_S or carriage.mode.in_retrieval or not known:
            return
        if self.outage is None or self.outage[0] != died:
            self.outage = died, min(known, key=lambda truth: abs(truth.time - died)).travelled
        self.stops[died] = max(known[-1].moved_at - died, 0.0), known[-1].travelled - self.outage[1]

    @on("true_tyrobot")
    def see(self, truth: TrueTyrobot) -> None:
        self.truth = truth
        self.recent.append(truth)
        mode = self.carriage.mode if self.carriage else CarriageMode.HOLDING
        if not self.track or not mode.in_retrieval:
            self.track.append((*truth.position, truth.swing))
        elif (left := self._from_home(truth)) < self.homeward_m - _AT_HOME_M:
            self.advanced_at, self.homeward_m = self.now, left
        if truth.clearance <= 0:
            self.conclude("the platform hit the pit")
        elif self.now - self.advanced_at > self.retrieve_after_s + _STALLED_S:
            self.conclude("stalled")
        elif truth.time - truth.moved_at < _AT_REST_S:
            return
        elif mode is CarriageMode.RETRIEVED:
            self._end_retrieval(truth)
        elif self.platform.done and mode is not CarriageMode.RETRIEVING:
            error, coverage = self._against_the_path()
            self.conclude(None if error <= self.tolerance_m and coverage == 1 else "off the path")

    def _from_home(self, truth: TrueTyrobot) -> float:
        return math.dist(truth.position, self.track[0][:2])

    def _end_retrieval(self, truth: TrueTyrobot) -> None:
        if self._from_home(truth) > _AT_HOME_M:
            self.conclude("the retrieval did not end at home")
        elif self.carriage is not None and self.carriage.ordered:
            self.conclude(outcome="retrieved on order")
        else:
            self.conclude("the link stayed dead: retrieved")

    def _against_the_path(self) -> tuple[float, float]:
        """The drives' furthest distance from the path, and the share of it that they visited."""
        if self.timetable is None or not self.track:
            return math.nan, math.nan
        path = self.timetable.position(np.arange(0, self.timetable.seconds, 0.05))
        track = np.array(self.track)[:, :2]
        visited = KDTree(track).query(path)[0] <= self.tolerance_m
        return float(KDTree(path).query(track)[0].max()), float(visited.mean())

    def figures(self) -> dict[str, Any]:
        error, coverage = self._against_the_path()
        figures: dict[str, Any] = {"coverage": coverage, "path_error_m": error}
        if self.truth is not None and self.track:
            _, line, swing = np.array(self.track).T
            figures |= {
                "top_speed_m_s": self.truth.top_speed,
                "clearance_m": self.truth.clearance,
                "swing_peak_deg": math.degrees(np.abs(swing).max()),
                "swing_rms_deg": math.degrees(np.sqrt(np.mean(swing**2))),
                "swing_peak_m": float(np.abs(line * np.sin(swing)).max()),
            }
        if (response := self.response) is not None:
            figures |= {
                "rise_s": response.rise_s,
                "overshoot_percent": 100 * response.overshoot,
                "settling_s": response.settling_s,
                "peak_effort": response.peak_effort,
            }
        figures["link_losses"] = len(self.stops)
        if self.stops:
            figures["stop_s"], figures["stop_m"] = np.max([*self.stops.values()], axis=0).tolist()
        return figures
