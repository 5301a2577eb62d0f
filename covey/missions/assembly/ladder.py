"""The wing ladder: its two spars and five ribs, where they lie, and where robots can hold them.

A part is a bar with round ends along the x axis of its own frame. The paper gives no dimensions.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from covey.messages.geometry import Pose
from covey.missions.assembly.floor import middle_of
from covey.missions.assembly.motions import pinned, position
from covey.robots.plane import Line, Point, from_local

SPAR_LENGTH_M, SPAR_RADIUS_M = 4.0, 0.05
SPARS_APART_M = 2.5
POSTS_M = (-1.9, -0.95, 0.0, 0.95, 1.9)
"""Along a spar, in the order of assembly. Ribs come in from the positive end."""
RIB_RADIUS_M = 0.02
RIB_PLAY_M = 0.008
"""Between each end of a seated rib and its spar."""
SEAT_M = SPAR_RADIUS_M + RIB_PLAY_M + RIB_RADIUS_M
RIB_HALF_M = SPARS_APART_M / 2 - SEAT_M
RIB_TIP: Point = (-RIB_HALF_M, 0.0)
CATCHER_ARM: Point = (0.3, 0.0)
HOLDS_APART_M = 0.55
CATCHER_ROOM_M = 0.6
"""A spar carrier that is nearer to a post than this is in the catcher's way."""
MAX_SPAN_M = 2.5
"""The length of spar that one carrier can bear on the move."""

_CENTRE_X, _NEAR_Y = -1.0, -4.0
_RIB_LANE_X, _MOUTH_X = 1.1, 2.4
_LEAST_OFF_CENTRE_M = 0.3


@dataclass(frozen=True)
class Part:
    """`rack` is its place in the depot, and `place` that in the ladder. A rib has a `post`."""

    name: str
    rack: Pose
    place: Pose
    post: float | None = None

    @property
    def is_rib(self) -> bool:
        return self.post is not None

    @property
    def radius(self) -> float:
        return RIB_RADIUS_M if self.is_rib else SPAR_RADIUS_M

    @property
    def half_length(self) -> float:
        """To the centre of a round end."""
        return RIB_HALF_M if self.is_rib else SPAR_LENGTH_M / 2

    def ends(self, pose: Pose) -> Line:
        return from_local(pose, (-self.half_length, 0.0)), from_local(pose, (self.half_length, 0.0))


class Ladder:
    """`far` is the spar at the back of the station, which the catcher attaches to."""

    def __init__(self, number: int) -> None:
        self._x = middle_of(number)
        self.depot, self.station = f"depot{number}", f"station{number}"
        self.zones = (self.depot, f"intersection{number}", self.station)
        x, upright = self._x + _CENTRE_X, math.pi / 2
        self.far = Part(f"spar{number}.1", Pose(x, 3.7, upright), Pose(x, _NEAR_Y - SPARS_APART_M))
        self.near = Part(f"spar{number}.2", Pose(x - 0.7, 3.7, upright), Pose(x, _NEAR_Y))
        self.ribs = [
            Part(
                f"rib{number}.{n + 1}",
                Pose(self._x + _RIB_LANE_X, 2.1 + 0.6 * n),
                Pose(x + post, _NEAR_Y - SPARS_APART_M / 2, upright),
                post,
            )
            for n, post in enumerate(POSTS_M)
        ]
        self.parts = [self.far, self.near, *self.ribs]

    def turning_place(self, spar: Part) -> Pose:
        """Straight south of its rack, where a spar has room to swing into place."""
        return Pose(spar.rack.x, _NEAR_Y, spar.rack.theta)

    def way_in(self, rib: Part, slant: float) -> list[Pose]:
        """Across the intersection, round the end of the near spar, and between the two."""
        theta, mouth = math.pi / 2 - slant, self._x + _MOUTH_X
        return [Pose(rib.rack.x, -2.0), Pose(mouth, -2.9, theta), Pose(mouth, rib.place.y, theta)]


def seats(rib: Part, far: Pose, near: Pose) -> Line:
    """Where the two ends of a rib belong, on spars that lie so."""
    assert rib.post is not None
    return from_local(far, (rib.post, SEAT_M)), from_local(near, (rib.post, -SEAT_M))


def catcher_hold(post: float, slant: float = 0.0, gap: float = 0.0) -> Pose:
    """In the far spar's frame: a catcher whose arm ends `gap` outside the spar, behind a post."""
    return pinned(CATCHER_ARM, (post, -SPAR_RADIUS_M - gap), math.pi / 2 + slant)


def first_holds(part: Part) -> list[float]:
    """As many as its length needs, at the Airy points, where a bar's ends stay level."""
    if part.is_rib:
        return [0.0]
    count = max(math.ceil(SPAR_LENGTH_M / MAX_SPAN_M), 2)
    spacing = SPAR_LENGTH_M / math.sqrt(count * count - 1)
    return [spacing * (n - (count - 1) / 2) for n in range(count)]


def blocks(hold: float, post: float) -> bool:
    return abs(hold - post) < CATCHER_ROOM_M


def hold_instead(old: float, taken: Sequence[Pose], post: float) -> float:
    """A free hold on the same half of the spar, in the way of as few posts to come as can be."""
    steps = round((SPAR_LENGTH_M / 2 - 0.1 - _LEAST_OFF_CENTRE_M) / 0.05)
    holds = [math.copysign(_LEAST_OFF_CENTRE_M + 0.05 * n, old) for n in range(steps + 1)]
    free = [
        hold
        for hold in holds
        if abs(hold - post) > CATCHER_ROOM_M + 0.02
        and all(math.dist((hold, 0.0), position(other)) >= HOLDS_APART_M for other in taken)
    ]
    if not free:
        raise ValueError(f"no hold is free beside the post at {post:g} m")
    return min(free, key=lambda h: (sum(blocks(h, p) for p in POSTS_M if p > post), -abs(h)))
