"""The actors that hand out a lake's chart, and that share out its survey."""

import math
from typing import Annotated

from covey import Actor, Limits, Output, on
from covey.missions.airboats.lake import Lake, outline
from covey.missions.airboats.legs import plan_legs
from covey.missions.airboats.messages import BoatState, Course, LakeChart, SurveyStatus
from covey.missions.airboats.survey import LakeSurvey

LakeSize = Annotated[float, Limits(at_least=30, at_most=1000)]
REPEAT_S = 0.5
LISTEN_S = 2.0


class ChartServer(Actor):
    length_m: LakeSize = 100.0
    width_m: LakeSize = 56.0
    shore: tuple[tuple[float, float], ...] = ()
    """The corners of a convex lake, anticlockwise, in place of the built-in outline."""
    reach_m: Annotated[float, Limits(at_least=4, at_most=50)] = 5.0
    """How far around it a sample stands for the water."""
    chart = Output(LakeChart, retain=True)

    def _chart(self) -> LakeChart:
        return LakeChart(self.shore or outline(self.length_m, self.width_m), self.reach_m)

    def check_parameters(self) -> None:
        lake = Lake(self._chart().shore)
        if (lake.shore.max(axis=0) - lake.corner).max() > 1000:
            raise ValueError("a shore may be 1000 m across")
        plan_legs(lake, self.reach_m)

    def start(self) -> None:
        self.chart.send(self._chart())


class Surveyor(Actor):
    """It speaks only while it knows where its boat is, so that a blind boat loses its claim."""

    number: int
    course = Output(Course)
    status = Output(SurveyStatus, resend=False)

    def start(self) -> None:
        self.survey: LakeSurvey | None = None
        self.last, self.spoke_at = Course(), -math.inf
        # After a restart it first hears from the others what has been done.
        self.ready_at = self.now + LISTEN_S * self.restarted

    @on("chart")
    def learn(self, chart: LakeChart) -> None:
        self.survey = self.survey or LakeSurvey(chart, self.number)

    @on("statuses", keep="latest", max_age=2.0)
    def hear(self, status: SurveyStatus) -> None:
        if self.survey:
            self.survey.hear(status, self.now)

    @on("state", keep="latest", max_age=1.0)
    def decide(self, state: BoatState) -> None:
        if self.survey and self.now >= self.ready_at:
            course = self.survey.course(state, self.now)
            if course != self.last or self.now - self.spoke_at >= REPEAT_S:
                self.last, self.spoke_at = course, self.now
                self.course.send(course)
                self.status.send(self.survey.status(state))
