"""Finds collisions, dropped parts, strained formations and misplaced ribs, from the truth alone.

Parts ride above the bases. So a part may hit another part, or the column of a robot that holds
another. A moving part over a robot that holds nothing also counts, though it might have ducked.
"""

import itertools
import math

from covey.messages.geometry import Pose
from covey.missions.assembly.base import COLUMN_RADIUS_M, RADIUS_M, Kind, kind_named
from covey.missions.assembly.ladder import Ladder, first_holds, seats
from covey.missions.assembly.messages import TrueBase, TrueFactory, TruePart
from covey.missions.assembly.motions import apart
from covey.robots.plane import Line, Point, nearest_on_segment, point_at, wrapped

_STEP_M = 0.01
"""Between two reports, bodies that come near each other are looked at this finely."""
_IN_RACK_M = 0.03
_Body = TrueBase | TruePart


def _segments_apart(first: Line, second: Line) -> float:
    def side(line: Line, point: Point) -> float:
        (ax, ay), (bx, by) = line
        return (bx - ax) * (point[1] - ay) - (by - ay) * (point[0] - ax)

    pairs = ((first, second), (second, first))
    if all(side(line, ends[0]) * side(line, ends[1]) < -1e-12 for line, ends in pairs):
        return 0.0
    return min(math.dist(p, nearest_on_segment(*line, p)) for line, ends in pairs for p in ends)


class Inspection:
    """Feed it every report of the factory, in order."""

    def __init__(self, ladders: int) -> None:
        self._ladders = [Ladder(n + 1) for n in range(ladders)]
        self._parts = {part.name: part for ladder in self._ladders for part in ladder.parts}
        self._bodies: dict[str, _Body] = {}
        self._before: dict[str, Pose] = {}
        self._spans: dict[tuple[str, str, str], float] = {}
        self.collision: str | None = None
        self.dropped: str | None = None
        self.clearance = math.inf
        """The least between two bases."""
        self.strain = 0.0
        """The most that two carriers of one part have come nearer or gone further apart."""

    def take(self, truth: TrueFactory) -> None:
        old = self._bodies
        bodies: tuple[_Body, ...] = (*truth.bases, *truth.parts)
        self._bodies = {body.name: body for body in bodies}
        changed = [b for b in bodies if old.get(b.name) is not b and old.get(b.name) != b]
        self._before = {b.name: old.get(b.name, b).pose for b in changed}
        for body in changed:
            for other in bodies:
                if other.name not in self._before or other.name < body.name:
                    self._look_at(body, other)
        if changed:
            self._look_at_loads(truth)

    def rib_errors(self) -> dict[str, float]:
        """For each fastened rib, how far its worse end is from its seat on the spars."""
        errors = {}
        for ladder in self._ladders if self._bodies else ():
            spars = (self._bodies[ladder.far.name].pose, self._bodies[ladder.near.name].pose)
            for rib in ladder.ribs:
                body = self._bodies[rib.name]
                if isinstance(body, TruePart) and body.fastened:
                    errors[rib.name] = max(map(math.dist, rib.ends(body.pose), seats(rib, *spars)))
        return errors

    def ladders_built(self) -> int:
        errors = self.rib_errors()
        return sum(all(rib.name in errors for rib in ladder.ribs) for ladder in self._ladders)

    def _half(self, body: _Body) -> float:
        return self._parts[body.name].half_length if isinstance(body, TruePart) else 0.0

    def _travel(self, body: _Body) -> float:
        before = self._before.get(body.name, body.pose)
        turn = abs(wrapped(body.pose.theta - before.theta))
        return apart(before, body.pose) + self._half(body) * turn

    def _axis(self, body: _Body, share: float) -> Line:
        now, half = body.pose, self._half(body)
        then = self._before.get(body.name, now)
        centre = (then.x + share * (now.x - then.x), then.y + share * (now.y - then.y))
        theta = then.theta + share * wrapped(now.theta - then.theta)
        return point_at(centre, theta, -half), point_at(centre, theta, half)

    def _touching_at(self, first: _Body, second: _Body) -> float | None:
        """The distance of their axes at which they touch, if they can."""
        if isinstance(first, TrueBase) and isinstance(second, TrueBase):
            return 2 * RADIUS_M
        if isinstance(first, TrueBase):
            return self._touching_at(second, first)
        radius = self._parts[first.name].radius
        if isinstance(second, TruePart):
            return radius + self._parts[second.name].radius
        if second.holding == first.name:
            return None
        if second.holding in self._parts:
            return radius + COLUMN_RADIUS_M
        return radius + RADIUS_M if self._travel(first) > 0.002 else None

    def _look_at(self, first: _Body, second: _Body) -> None:
        slack = apart(first.pose, second.pose) - self._half(first) - self._half(second)
        if slack > 1.0 and slack > 2 * RADIUS_M + self._travel(first) + self._travel(second):
            return
        if (touching := self._touching_at(first, second)) is None:
            return
        travel = self._travel(first) + self._travel(second)
        gap = _segments_apart(self._axis(first, 1.0), self._axis(second, 1.0)) - touching
        steps = math.ceil(travel / _STEP_M) if gap < travel else 0
        for share in (n / steps for n in range(1, steps)):
            between = _segments_apart(self._axis(first, share), self._axis(second, share))
            gap = min(gap, between - touching)
        if isinstance(first, TrueBase) and isinstance(second, TrueBase):
            self.clearance = min(self.clearance, max(gap, 0.0))
        if gap <= 0 and self.collision is None:
            self.collision = f"{first.name} hit {second.name}"

    def _look_at_loads(self, truth: TrueFactory) -> None:
        carriers: dict[str, list[TrueBase]] = {}
        for base in truth.bases:
            if base.holding in self._parts and kind_named(base.name) is not Kind.RIB_CATCHER:
                carriers.setdefault(base.holding, []).append(base)
        spans = {}
        for name, group in carriers.items():
            for first, second in itertools.combinations(group, 2):
                key, span = (name, first.name, second.name), apart(first.pose, second.pose)
                spans[key] = self._spans.get(key, span)
                self.strain = max(self.strain, abs(span - spans[key]))
        self._spans = spans
        fastened = {part.name for part in truth.parts if part.fastened}
        for ladder in self._ladders:
            on_stands = all(rib.name in fastened for rib in ladder.ribs)
            for part in ladder.parts:
                body, count = self._bodies[part.name], len(carriers.get(part.name, ()))
                if part.name in self._before and self._travel(body) > 0:
                    borne = count >= len(first_holds(part))
                else:
                    resting = on_stands or part.name in fastened
                    borne = count > 0 or resting or apart(body.pose, part.rack) < _IN_RACK_M
                if not borne and self.dropped is None:
                    self.dropped = f"{part.name} was dropped"
