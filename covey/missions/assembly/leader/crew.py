"""What the leader knows of its robots: where each is, what it does, and what it holds."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from covey.messages.geometry import Pose
from covey.missions.assembly.base import Kind
from covey.missions.assembly.floor import Floor, Use, Zone
from covey.missions.assembly.ladder import Part
from covey.missions.assembly.motions import apart, fitted_frame, position
from covey.robots.plane import Point

PARKED_M = 0.1
WAY_TO_PARK_M = 10.0
"""What is saved by picking a robot that would otherwise have to go and park."""


@dataclass(eq=False)
class Member:
    """One robot, as the leader believes it to be."""

    name: str
    kind: Kind
    pose: Pose
    """Where it last stood still."""
    zone: Zone
    duty: "Duty | None" = None
    doubted_at: float | None = None
    """Since when it has not answered properly."""
    lost: bool = False
    """It has not answered for so long that the job goes on without it."""
    rescuing: bool = False
    stranded: bool = False
    """A rescue has begun with it, so it is towed to parking even if it comes back."""

    @property
    def well(self) -> bool:
        return self.doubted_at is None and not self.stranded

    @property
    def parked(self) -> bool:
        space = self.zone.use is Use.PARKING
        return space and apart(self.pose, Pose(*self.zone.centre)) < PARKED_M

    @property
    def holds(self) -> bool:
        return self.duty is not None and self.duty.part is not None

    @property
    def state(self) -> str:
        if not self.well:
            return "lost" if self.lost else "silent"
        if self.rescuing:
            return "rescue"
        if self.duty is None:
            return "free"
        return f"holding {self.duty.part.name}" if self.duty.part else self.duty.name


@dataclass(eq=False)
class Duty:
    """A robot's task. One that holds a `part` outlasts its robot, and waits for another."""

    name: str
    kind: Kind
    member: Member | None = None
    part: Part | None = None
    hold: Pose = Pose()
    """Where the robot is in the part's frame."""

    def give_to(self, member: Member | None) -> None:
        """This takes it from its robot, and the new robot from whatever it did."""
        if self.member:
            self.member.duty = None
        if member and member.duty:
            member.duty.member = None
        self.member = member
        if member:
            member.duty = self

    @property
    def manned(self) -> bool:
        return self.member is not None and self.member.well


class Crew:
    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        self.members: dict[str, Member] = {}
        self.holds: list[Duty] = []
        self.poses: dict[str, Pose] = {}
        """Of the parts that have been gripped."""

    def enrol(self, name: str, kind: Kind, pose: Pose) -> None:
        self.members[name] = Member(name, kind, pose, self.floor.zone_at(position(pose)))

    def put(self, member: Member, pose: Pose) -> None:
        member.pose, member.zone = pose, self.floor.zone_at(position(pose))

    def remaining(self, kind: Kind) -> list[Member]:
        return [m for m in self.members.values() if m.kind is kind and not m.lost]

    def idle(self, kind: Kind, named: Collection[str] = ()) -> list[Member]:
        """If robots of this kind are named and not lost, no other will do."""
        wanted = [m for m in self.remaining(kind) if m.name in named] or self.remaining(kind)
        return [m for m in wanted if m.duty is None and m.well]

    def pick(self, name: str, among: Iterable[Member], goal: Pose) -> Duty:
        """Give a duty to the one that has the shortest route."""

        def cost(member: Member) -> float:
            way = self.floor.length(position(member.pose), position(goal))
            return way if member.parked else way - WAY_TO_PARK_M

        member = min(among, key=cost)
        duty = Duty(name, member.kind)
        duty.give_to(member)
        return duty

    def carriers(self, part: Part) -> list[Duty]:
        return [d for d in self.holds if d.part is part and d.kind is not Kind.RIB_CATCHER]

    def pose_of(self, part: Part) -> Pose:
        return self.poses.get(part.name, part.rack)

    def locate(self, part: Part) -> Pose:
        """Work out where a part is from where its carriers are."""
        if pairs := [(d.hold, d.member.pose) for d in self.carriers(part) if d.member]:
            self.poses[part.name] = fitted_frame(pairs)
        return self.pose_of(part)

    def dismiss(self, duty: Duty) -> None:
        duty.give_to(None)
        duty.part = None
        if duty in self.holds:
            self.holds.remove(duty)

    def others(self, *members: Member) -> list[Point]:
        return [position(m.pose) for m in self.members.values() if m not in members]

    def anyone_loose(self, zones: Collection[str]) -> bool:
        """Whether a robot that holds nothing stands there, perhaps in the way of a load."""
        return any(m.zone.name in zones and not m.holds for m in self.members.values())
