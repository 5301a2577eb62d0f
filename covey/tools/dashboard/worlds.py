"""How the truth of a simulated world is shown: its bodies, its people and its obstacles."""

import math
import re

import numpy as np

from covey.messages.geometry import Pose, TruePose
from covey.messages.worlds import TrueObstacles
from covey.robots.geometry import transform_points
from covey.tools.colours import GREY
from covey.tools.dashboard.pen import Pen
from covey.tools.dashboard.scene import Scene
from covey.tools.dashboard.sources import Style

PERSON_M, PERSON_COLOUR = 0.2, "#dfe3e9"
_PERSON = re.compile(r"person\d*")
_INTERNAL = (("body_spec", "BodySpec"), ("true_building", "TrueBuilding"))
"""What `FloorWorld` and its bodies say to each other. To import these would load the simulator."""
_CORNERS = np.repeat([(1, 1), (-1, 1), (-1, -1), (1, -1)], 6, axis=0) / 2
_ROUNDING = np.concatenate([np.linspace(n, n + 1, 6) for n in range(4)]) * math.pi / 2


def show_worlds(scene: Scene) -> None:
    """People are only in the way, so they get neither a name nor a path."""

    def is_person(truth: TruePose) -> bool:
        return bool(_PERSON.fullmatch(truth.body)) and truth.body not in scene.robots

    def draw(truth: TruePose, pen: Pen) -> None:
        if is_person(truth):
            pen.disc(truth.pose, PERSON_M, PERSON_COLOUR, outlined=True)
        else:
            pen.body(truth.pose, truth.body)

    scene.draw(TruePose, draw, "truth")
    scene.track_truth(TruePose, lambda truth: {} if is_person(truth) else {truth.body: truth.pose})
    scene.draw(TrueObstacles, _obstacles, "truth")
    for source in scene._sources:
        if (source.name, source.type) in _INTERNAL:
            source.style = Style()


def _obstacles(truth: TrueObstacles, pen: Pen) -> None:
    outward = np.column_stack([np.cos(_ROUNDING), np.sin(_ROUNDING)])
    for thing in truth.obstacles:
        outline = _CORNERS * thing.size_m + thing.radius_m * outward
        pen.area(transform_points(Pose(thing.x, thing.y, thing.theta), outline), GREY, alpha=0.7)
