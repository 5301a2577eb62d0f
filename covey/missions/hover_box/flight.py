"""The flight round a square in the lab (Baillio 2009, 5.3)."""

from typing import Annotated

from covey import Limits, Scenario
from covey.actors.behaviours.tethering.flight import Flight, FlyTo, Land
from covey.messages.activity import Activity
from covey.messages.geometry import Pose
from covey.missions.hover_box.lab import OPEN_M

BoxSide = Annotated[float, Limits(at_least=0.5, at_most=2 * min(OPEN_M))]


def box_corners(side_m: float) -> list[Pose]:
    """Anticlockwise round the middle of the lab, and back to the first."""
    signs = (-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)
    return [Pose(x * side_m / 2, y * side_m / 2) for x, y in signs]


class BoxFlight(Flight):
    side_m: BoxSide = 2.0

    def mission(self) -> "FlyBox":
        return FlyBox()


class FlyBox(Scenario[BoxFlight]):
    """Find out where we are, visit each corner, and land."""

    async def run(self) -> None:
        self.actor.activity.send(Activity("localizing"))
        await self.do(Land())
        for number, corner in enumerate(box_corners(self.actor.side_m), 1):
            self.actor.activity.send(Activity(f"waypoint {number}"))
            await self.do(FlyTo(corner))
        await self.do(Land())
