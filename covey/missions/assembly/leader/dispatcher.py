"""What the leader's scenarios share: its settings, its crew, and its line to the robots."""

from collections import deque
from typing import Annotated

from covey import (
    Actor,
    InputError,
    Limits,
    Positive,
    Rendezvous,
    RequestFailed,
    Task,
    TeamClient,
    on,
    serve,
)
from covey.errors import suggest
from covey.messages.geometry import Pose
from covey.missions.assembly.base import Kind, kind_named
from covey.missions.assembly.floor import MAX_LADDERS, Floor
from covey.missions.assembly.leader.crew import Crew
from covey.missions.assembly.leader.traffic import Traffic
from covey.missions.assembly.messages import Meeting, Moment, TaskOutcome, TaskTree, Tracking

CARRIERS_PER_LADDER = 4
MEETING_MARGIN_S = 0.25


class Dispatcher(Actor):
    """Keeps track of the robots, and holds their rendezvous. `Leader` gives it a job to do."""

    ladders: Annotated[int, Limits(at_least=1, at_most=MAX_LADDERS)] = 1
    named: tuple[tuple[str, ...], ...] = ()
    """For each ladder, the rib carriers and catchers that it must use while they last."""
    patience_s: Positive = 6.0
    """How long a robot may be silent before the job goes on without it."""
    give_up_s: Positive = 60.0
    """How long to hope for a lost robot that the job cannot do without."""
    external_robot: str = "real"
    """If there is a robot of this name, it does the insertions."""
    lab_seat: Pose = Pose(1.5, -0.7, 2.2)
    """Where a seated rib is in the external robot's own coordinates."""

    tasks = TeamClient(TaskTree, TaskOutcome, topic="/*/tasks")

    def check_parameters(self) -> None:
        if len(self.named) > self.ladders:
            raise ValueError(f"robots are named for {len(self.named)} of {self.ladders} ladders")

    def start(self) -> None:
        tools = [n for n in self.tasks.robots if kind_named(n) not in (None, Kind.SPAR_CARRIER)]
        for name in (name for names in self.named for name in names if name not in tools):
            raise InputError(f'there is no rib carrier or catcher "{name}".{suggest(name, tools)}')
        self.crew, self.traffic = Crew(Floor(self.ladders)), Traffic()
        self.tracking = Tracking(0.0, ())
        self.external = self.external_robot if self.external_robot in self.tasks.robots else None
        self.meetings: dict[int, Rendezvous] = {}
        self.delays: deque[float] = deque([0.0], maxlen=10)
        self.meetings_called = self.ribs = self.shuffles = self.tows = 0
        self.building: list[Task[None]] = []
        self.built = False

    @on("/world/tracking", keep="latest")
    def track(self, tracking: Tracking) -> None:
        self.tracking = tracking
        self.delays.append(self.now - tracking.time)

    def on_peer_lost(self, robot: str) -> None:
        self.doubt(robot)

    def doubt(self, robot: str) -> None:
        """It gets no more orders until it has said where it is."""
        if (member := self.crew.members.get(robot)) and member.doubted_at is None:
            member.doubted_at = self.now

    def has_spare(self) -> bool:
        """Whether any spar carrier is left over by the ladders in hand."""
        in_hand = sum(not task.done for task in self.building)
        return len(self.crew.remaining(Kind.SPAR_CARRIER)) > CARRIERS_PER_LADDER * in_hand

    def new_meeting(self) -> int:
        self.meetings_called += 1
        return self.meetings_called

    @serve("rendezvous")
    async def meet(self, meeting: Meeting) -> Moment:
        """All get the same moment: late enough for the answer, and then a command, to arrive."""
        if meeting.parties < 1:
            raise RequestFailed("a rendezvous needs at least one party")
        self.delays.append(self.now - meeting.asked_at)
        place = self.meetings.setdefault(meeting.number, Rendezvous(meeting.parties))
        try:
            await place.meet()
        finally:
            if not place.waiting:
                self.meetings.pop(meeting.number, None)
        return Moment(self.now + 2 * max(self.delays) + MEETING_MARGIN_S)
