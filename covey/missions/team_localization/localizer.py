"""A robot's own estimator in `team-localization`, and its talk with the teammates that it sees."""

import math
from collections import Counter

from covey import Actor, NotNegative, Output, every, on
from covey.messages.geometry import PoseEstimate
from covey.messages.sensors import Odometry
from covey.missions.team_localization.messages import (
    Arena,
    BarcodeFrame,
    Hail,
    HailAnswer,
    ReadingTally,
)
from covey.missions.team_localization.team_filter import Glimpse, TeamFilter, TeamModel
from covey.robots.geometry import as_pose, compose

_REMEMBERED_HAILS = 64


class TeamLocalizer(Actor):
    """On seeing a teammate it hails it, and each then corrects itself by the other's word.

    Nothing is sent again, and either half of the exchange is of use without the other.
    """

    number: int
    """This robot's, as a subject."""
    sharing: bool = True
    hail_period_s: NotNegative = 1.0
    """The least time between two hails of one teammate."""
    model: TeamModel = TeamModel()

    pose = Output(PoseEstimate)
    hail = Output(Hail, resend=False)
    answer = Output(HailAnswer, resend=False)
    tally = Output(ReadingTally, retain=True)

    def start(self) -> None:
        self.arena: Arena | None = None
        self.filter: TeamFilter | None = None
        self.unanswered: dict[tuple[float, int], Glimpse] = {}
        self.hailed_at: dict[int, float] = {}
        self.counts: Counter[str] = Counter()
        self.told = ReadingTally()

    @on("arena")
    def learn(self, arena: Arena) -> None:
        self.arena, self.subjects = arena, dict(arena.barcodes)
        self.landmarks = {subject: (x, y) for subject, x, y in arena.landmarks}

    @on("odometry")
    def move(self, odometry: Odometry) -> None:
        if self.arena is None:
            return
        if self.filter is None:
            start = as_pose(compose(self.arena.starts[self.number - 1], odometry.pose))
            moved = math.hypot(odometry.pose.x, odometry.pose.y) + abs(odometry.pose.theta) > 0.1
            self.filter = TeamFilter(start, self.model, lost=moved)
        self.filter.move(odometry.time, odometry.pose)
        self.pose.send(PoseEstimate(odometry.time, self.filter.pose, self.filter.covariance))

    @on("barcodes")
    def look(self, frame: BarcodeFrame) -> None:
        if not (self.arena and self.filter and self.filter.knows(frame.time)):
            return
        teammates = []
        for barcode, distance, bearing in frame.readings:
            subject = self.subjects.get(barcode, 0)
            if subject not in self.landmarks and not 1 <= subject <= len(self.arena.starts):
                self.counts["unknown"] += 1
            elif subject == self.number or not (0 < distance < math.inf and math.isfinite(bearing)):
                self.counts["rejected"] += 1
            elif subject in self.landmarks:
                glimpse = self.filter.glimpse(frame.time, subject, distance, bearing)
                fits = self.filter.see_landmark(glimpse, self.landmarks[subject])
                self.counts["landmarks" if fits else "rejected"] += 1
            elif self.sharing and self._may_hail(subject, frame.time):
                self.hailed_at[subject] = frame.time
                teammates.append(self.filter.glimpse(frame.time, subject, distance, bearing))
        if teammates:
            self.hail.send(Hail(frame.time, self.number, tuple(map(self.filter.locate, teammates))))
            self.filter.disclose()
            self.counts["hails"] += len(teammates)
            self.unanswered |= {(glimpse.time, glimpse.subject): glimpse for glimpse in teammates}
            for old in list(self.unanswered)[:-_REMEMBERED_HAILS]:
                del self.unanswered[old]

    def _may_hail(self, subject: int, time: float) -> bool:
        return time - self.hailed_at.get(subject, -math.inf) > self.hail_period_s

    @on("hails", keep="latest", optional=True)
    def be_hailed(self, hail: Hail) -> None:
        word = next((word for word in hail.seen if word.subject == self.number), None)
        if word and self.sharing and self.filter and self.filter.knows(hail.time):
            # The answer must not hold the reading, which the observer is about to use itself.
            own = self.filter.whereabouts(hail.time, self.number)
            self.answer.send(HailAnswer(hail.time, hail.observer, own))
            self.filter.be_seen(hail.time, hail.observer, word)
            self.filter.disclose()

    @on("answers", keep="latest", optional=True)
    def be_answered(self, answer: HailAnswer) -> None:
        if answer.observer != self.number or self.filter is None:
            return
        glimpse = self.unanswered.pop((answer.time, answer.own.subject), None)
        if glimpse and self.filter.knows(glimpse.time):
            self.counts["answers"] += 1
            self.counts["rejected"] += not self.filter.see_teammate(glimpse, answer.own)

    @every(1.0)
    def report(self) -> None:
        if (tally := ReadingTally(**self.counts)) != self.told:
            self.told = tally
            self.tally.send(tally)
