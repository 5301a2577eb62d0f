"""The platform has the computer, which plays the survey's commands to the carriage."""

import math
from typing import Annotated, Literal

import numpy as np

from covey import Actor, Limits, NotNegative, Output, every, on
from covey.missions.tyrobot.messages import (
    RADIO_SILENCE_S,
    CarriageMode,
    CarriageState,
    PlatformState,
    Retrieval,
    RopeSurvey,
    RopeVelocity,
)
from covey.missions.tyrobot.speed_loop import MAX_COMMAND_M_S
from covey.missions.tyrobot.surveys import Timetable, pulse_survey, sine_survey
from covey.missions.tyrobot.tyrobot import Pit

PERIOD_S = 0.1
LAG_S = 0.75
"""By which the carriage follows a command: 1 / Kp, and the radio."""
CORRECTION_PER_S = 0.3
WAIT_FROM_M, WAIT_AT_M = 0.1, 0.2
"""Between these errors of position, the survey's clock slows to a stop."""


class Platform(Actor):
    """Send the timed velocities, corrected by the carriage's position.

    The survey has a clock of its own, which waits for the carriage, so that no stop leaves a gap.
    While it hears nothing the platform says nothing, so a link that fails one way fails for both.
    """

    pit: Pit = Pit()
    path: Literal["pulse", "sine"] = "pulse"
    period_m: Annotated[float, Limits(at_least=0.2, at_most=100)] = 2.0
    speed_m_s: Annotated[float, Limits(at_least=0.01, at_most=MAX_COMMAND_M_S)] = 0.15
    run_s: Annotated[float, Limits(at_least=1, at_most=9000)] = 160.0

    survey = Output(RopeSurvey, retain=True)
    velocity = Output(RopeVelocity, resend=False)
    state = Output(PlatformState, resend=False)

    def start(self) -> None:
        plan = pulse_survey if self.path == "pulse" else sine_survey
        survey = plan(self.pit, self.period_m, self.speed_m_s, self.run_s)
        self.survey.send(survey)
        self.timetable = Timetable(survey)
        self.carriage: CarriageState | None = None
        self.path_s, self.played_at = 0.0, self.now
        self.retrieval = self.ordered = False

    @on("/carriage/state", keep="latest", max_age=RADIO_SILENCE_S)
    def hear(self, carriage: CarriageState) -> None:
        if self.carriage is None:  # After a restart, this is where the survey had got to.
            self.path_s = carriage.path_s
        self.carriage = carriage
        self.retrieval |= carriage.mode.in_retrieval
        self.ordered |= carriage.ordered

    @every(PERIOD_S)
    def play(self) -> None:
        seconds, self.played_at = min(self.now - self.played_at, RADIO_SILENCE_S), self.now
        if (carriage := self.carriage) is None or self.now - carriage.time > RADIO_SILENCE_S:
            return
        done = self.path_s >= self.timetable.seconds
        self.state.send(PlatformState(self.path_s, done, self.retrieval, self.ordered))
        if done or self.retrieval:
            self.velocity.send(RopeVelocity())
            return
        error = self.timetable.position(self.path_s - LAG_S) - carriage.position
        pace = float(np.interp(math.hypot(*error), (WAIT_FROM_M, WAIT_AT_M), (1, 0)))
        velocity = pace * self.timetable.velocity(self.path_s) + CORRECTION_PER_S * error
        self.velocity.send(RopeVelocity(tuple(velocity.tolist())))
        if carriage.mode is CarriageMode.FOLLOWING:
            self.path_s += pace * seconds


class GroundStation(Actor):
    """Order a retrieval at `retrieve_at_s`, as an operator would; or never, if that is 0."""

    retrieve_at_s: NotNegative = 0.0

    retrieve = Output(Retrieval, retain=True)

    def start(self) -> None:
        if self.retrieve_at_s:
            wait = max(self.retrieve_at_s - self.now, 0.0)
            self.after(wait, lambda: self.retrieve.send(Retrieval()))
