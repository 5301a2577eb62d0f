"""Cut the survey of a lake into straight legs, and share them out among the boats.

There is no leader: each boat claims the nearest leg that is free. `Surveyor` is the actor.
"""

import math
from dataclasses import dataclass

import numpy as np

from covey import Actor, Output, on
from covey.missions.airboats.give_way import Traffic, swerve
from covey.missions.airboats.lake import Lake
from covey.missions.airboats.messages import BoatState, Course, LakeChart, SurveyStatus
from covey.robots.plane import Line, Point, along_and_left, bearing, point_at, wrapped

OVERLAP = 0.8
"""The share of a sample's reach that is counted on. The rest allows for errors of steering."""
SILENCE_S = 6.0
"""A boat that is not heard for this long has dropped out, and its leg is free."""
TURN_AHEAD_M = 3.0
JOIN_M = 5.0
TURN_COST_M = 4.0
"""The way that a turn of one radian is worth."""
HEADWAY_M, STUCK_S, REST_S = 3.0, 30.0, 60.0
U_TURN_M = 4.0
SAVING_M = 40.0
"""A leg is left to a boat that is coming round the lap, unless this much way is saved."""
REPEAT_S = 0.5
LISTEN_S = 2.0


@dataclass(frozen=True)
class Leg:
    start: Point
    end: Point
    reversible: bool
    """The lap is one-way, so that boats do not meet head-on beside the shore."""


def plan_legs(lake: Lake, reach: float) -> list[Leg]:
    """A lap along the shore, and lanes along x inside it. Raises ValueError if no lap fits."""
    half = OVERLAP * reach
    if len(lap := lake.inset(half)) < 3:
        raise ValueError(f"no water is {half:g} m from the shore")
    legs = [
        Leg(a, b, False) for a, b in zip(lap, lap[1:] + lap[:1], strict=True) if math.dist(a, b) > 1
    ]
    if inner := [y for _, y in lake.inset(2 * half)]:
        count = math.ceil((max(inner) - min(inner)) / (2 * half) - 1e-9)
        edges = np.linspace(min(inner), max(inner), count + 1)
        for y in ((edges[:-1] + edges[1:]) / 2).tolist():
            if chord := lake.chord(y, 2 * half):
                legs.append(Leg((chord[0], y), (chord[1], y), True))
    return legs


class LakeSurvey:
    """One boat's share: it hears the others' claims, and says which line to follow now."""

    def __init__(self, chart: LakeChart, number: int) -> None:
        self.lake, self.number = Lake(chart.shore), number
        self.legs = plan_legs(self.lake, chart.reach)
        self.done: set[int] = set()
        self.leg: int | None = None
        self.lines: list[Line] = []
        """What is left to follow. With a leg, the last is that leg."""
        self._others: dict[int, tuple[float, SurveyStatus]] = {}
        self._nearest, self._headway_at = math.inf, 0.0
        self._resting_until, self._way = -math.inf, 0.0
        self._swerve: tuple[float, Line] | None = None

    @property
    def surveying(self) -> bool:
        return self.leg is not None and len(self.lines) == 1

    def hear(self, status: SurveyStatus, now: float) -> None:
        if status.number == self.number:
            return
        self._others[status.number] = now, status
        self.done.update(status.done)
        contested = self.leg is not None and status.leg == self.leg
        if self.leg in self.done or (contested and self._yields_to(status)):
            self.leg, self.lines = None, []

    def status(self, state: BoatState) -> SurveyStatus:
        done = tuple(sorted(self.done))
        return SurveyStatus(
            self.number, state, self._way, self.leg, self.surveying, done, len(self.legs)
        )

    def course(self, state: BoatState, now: float) -> Course:
        place = state.place
        heard = [(at, status) for at, status in self._others.values() if now - at < SILENCE_S]
        self._advance(place, now)
        if self.leg is None and now >= self._resting_until:
            self._claim(state, {status.leg for _, status in heard}, now)
        if not self.lines:
            self._follow([(place, self._station(place))], now)
        traffic = [Traffic(s.state, s.way, now - at, self._yields_to(s)) for at, s in heard]
        line, last = self.lines[0], self._swerve[0] if self._swerve else None
        aim = point_at(line[0], bearing(*line), along_and_left(line, place)[0] + 2 * JOIN_M)
        self._way = bearing(place, aim)
        if (way := swerve(self.lake, state, self._way, traffic, last)) is not None:
            self._way = way
            if way != last or not self._swerve:
                self._swerve = way, (place, point_at(place, way, 2 * JOIN_M))
            return Course(self._swerve[1])
        if self._swerve and not self.surveying:
            self.lines[0] = place, line[1]
        self._swerve = None
        return Course(self.lines[0], self.surveying)

    def _yields_to(self, other: SurveyStatus) -> bool:
        """Surveying goes before travelling, and that before waiting; then the lower number."""
        theirs = (not other.surveying, other.leg is None, other.number)
        return theirs < (not self.surveying, self.leg is None, self.number)

    def _advance(self, place: Point, now: float) -> None:
        if not self.lines:
            return
        left = math.dist(*self.lines[0]) - along_and_left(self.lines[0], place)[0]
        if left < self._nearest - HEADWAY_M:
            self._nearest, self._headway_at = left, now
        if left < TURN_AHEAD_M:
            if self.surveying and self.leg is not None:
                self.done.add(self.leg)
                self.leg = None
            self._follow(self.lines[1:], now)
        elif now - self._headway_at > STUCK_S:
            # Aground, or with a dead fan: leave the leg to the others for a while.
            if self.leg is not None:
                self._resting_until = now + REST_S
            self.leg, self.lines = None, []

    def _claim(self, state: BoatState, taken: set[int | None], now: float) -> None:
        place, coming = state.place, self._coming(taken)
        options = [
            (index in coming, _cost(state, line), index, line)
            for index, leg in enumerate(self.legs)
            if index not in self.done and index not in taken
            if coming.get(index, math.inf) > math.dist(place, leg.start) + SAVING_M
            for line in [(leg.start, leg.end), (leg.end, leg.start)][: 1 + leg.reversible]
        ]
        if options:
            _, _, self.leg, line = min(options)
            far = math.dist(place, line[0]) > JOIN_M
            entry = self._entry(place, line, self.legs[self.leg].reversible)
            self._follow([(place, entry), line] if far else [line], now)

    def _coming(self, taken: set[int | None]) -> dict[int, float]:
        """The legs that boats on the lap will come to, each with the most way that is left."""
        lap = [index for index, leg in enumerate(self.legs) if not leg.reversible]
        coming: dict[int, float] = {}
        way = None
        for index in lap * 2:
            if index in taken:
                way = 0.0
            elif index in self.done:
                way = None
            elif way is not None:
                coming[index] = way
            if way is not None:
                way += math.dist(self.legs[index].start, self.legs[index].end)
        return coming

    def _entry(self, place: Point, line: Line, reversible: bool) -> Point:
        """A boat that must turn back aims beside the leg's start, and never on the shore's side."""
        backwards = max(-math.cos(bearing(place, line[0]) - bearing(*line)), 0.0)
        side = math.copysign(1.0, along_and_left(line, place)[1]) if reversible else 1.0
        return point_at(line[0], bearing(*line) + side * math.pi / 2, U_TURN_M * backwards)

    def _follow(self, lines: list[Line], now: float) -> None:
        self.lines, self._nearest, self._headway_at = lines, math.inf, now

    def _station(self, place: Point) -> Point:
        """An airboat cannot lie still, so one with no work goes to and fro in open water."""
        x, y = self.lake.centre
        reach = 0.6 * float(self.lake.offshore((x, y)))
        ends = [point_at((x, y), self.number + turn, reach) for turn in (0, math.pi)]
        return max(ends, key=lambda end: math.dist(end, place))


def _cost(state: BoatState, line: Line) -> float:
    place, direction = state.place, bearing(*line)
    distance = math.dist(place, line[0])
    way = bearing(place, line[0]) if distance > JOIN_M else direction
    turns = abs(wrapped(way - state.pose.theta)) + abs(wrapped(direction - way))
    return distance + TURN_COST_M * turns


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
