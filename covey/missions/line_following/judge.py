"""The judge, who measures the distance from the line and the delay of each alarm."""

import math
from typing import Any

import numpy as np

from covey import Positive, on
from covey.actors.worlds.judge import Judge
from covey.missions.line_following.messages import LineStatus, TrueLinePlace, TrueTape
from covey.missions.line_following.walker import STEP_S
from covey.missions.line_following.world import TICK_S, TICKS_A_FRAME

ALARM_WITHIN_STEPS = 2


class LapJudge(Judge):
    """The robot must walk its laps near the line, and raise the alarm whenever it cannot see it.

    An alarm's delay counts from the last moment at which the tape is known to have been in view.
    """

    SUCCESS = "finished"

    laps: Positive = 1.0
    within_m: Positive = 0.15
    patience_s: Positive = 60.0
    """For a robot that stands."""

    def start(self) -> None:
        self.lap_m, self.status = math.inf, LineStatus(0.0, "", False)
        self.place = TrueLinePlace(0.0, 0, 0.0, 0.0, True, 1.0)
        self.stepped_at = self.in_view_at = self.now
        self.worst = self.squares = 0.0
        self.samples = self.alarms = self.manual_steps = 0
        self.delay, self.unannounced = math.nan, False
        self.darkest, self.brightest = math.inf, 0.0

    @on("true_tape", keep="latest")
    def measure(self, tape: TrueTape) -> None:
        self.lap_m = tape.lap_m

    @on("/ranger/status")
    def listen(self, status: LineStatus) -> None:
        self.alarms += bool(status.alarm and not self.status.alarm)
        self.status = status
        if self.unannounced and status.alarm:
            self._note_delay(status.time)

    @on("true_place")
    def watch(self, place: TrueLinePlace) -> None:
        if place.steps > self.place.steps:
            self.stepped_at = place.time
            self.manual_steps += self.status.manual
        if place.in_view:
            # The newest frame may be a tick old.
            self.in_view_at, self.unannounced = place.time - (TICKS_A_FRAME - 1) * TICK_S, False
        elif self.place.in_view and self.status.alarm:  # It came as the last of the tape went by.
            self._note_delay(self.in_view_at)
        elif self.place.in_view:
            self.unannounced = True
        self.place, self.worst = place, max(self.worst, abs(place.aside))
        self.squares, self.samples = self.squares + place.aside**2, self.samples + 1
        self.darkest = min(self.darkest, place.light)
        self.brightest = max(self.brightest, place.light)
        if self.unannounced and place.time - self.in_view_at > ALARM_WITHIN_STEPS * STEP_S:
            self._note_delay(place.time)
        done = place.along / (self.laps * self.lap_m)
        self.show_progress(min(max(done, 0.0), 1.0), self.status.alarm or "walking")
        if self.delay > ALARM_WITHIN_STEPS:
            self.conclude("no alarm within two steps of losing the line")
        elif self.worst > self.within_m:
            self.conclude("strayed from the line")
        elif place.time - self.stepped_at > self.patience_s:
            self.conclude(f"stands: {self.status.alarm or 'no orders'}")
        elif done >= 1:
            self.conclude()

    def _note_delay(self, time: float) -> None:
        self.delay = float(np.fmax(self.delay, (time - self.in_view_at) / STEP_S))
        self.unannounced = False

    def figures(self) -> dict[str, Any]:
        return {
            "walked_m": self.place.along,
            "steps": self.place.steps,
            "max_distance_m": self.worst,
            "rms_distance_m": math.sqrt(self.squares / max(self.samples, 1)),
            "brightest_to_darkest": self.brightest / self.darkest or math.nan,
            "alarms": self.alarms,
            "alarm_delay_steps": self.delay,
            "manual_steps": self.manual_steps,
        }
