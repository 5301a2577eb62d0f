"""How soccer players are shown: what they see and believe, and their field."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from covey.messages.geometry import Pose
from covey.messages.humanoid import TrueHumanoid
from covey.messages.soccer import FieldPose, PlayerStatus, Sightings, Teammate, World
from covey.robots.soccer.field import BALL_RADIUS_M, FIELDS, Field
from covey.tools.colours import ROBOT_COLOURS, YELLOW
from covey.tools.dashboard.pen import Pen
from covey.tools.dashboard.scene import Scene

GRASS, MOWN, CHALK = "#c6e0c3", "#bedbbb", "#ffffff"
GOAL_DEPTH_M = 0.4
VERGE_M = 0.4
STRIPES = 12
PATH_S = 5.0


def show_players(scene: Scene) -> None:
    scene.draw(FieldPose, _belief, "beliefs")
    scene.track_belief(FieldPose, lambda belief: belief.pose)
    scene.draw(World, _ball_belief, "ball beliefs")
    scene.draw(Sightings, _sightings, "sightings", mounted=True, hidden=True)
    scene.ignore(PlayerStatus, Teammate)  # They say nothing that is not drawn already.
    scene.draw(TrueHumanoid, _true_ball, "truth")  # The robot itself has a `TruePose`.
    scene.track_truth(TrueHumanoid, lambda truth: {"ball": Pose(*truth.ball)} if truth.ball else {})
    scene.set_colour("ball", YELLOW)
    if scene._matching(FieldPose, "*"):
        show_soccer_field(scene)
        for robot in scene.robots:
            scene.set_colour(robot, ROBOT_COLOURS[0])


def field_named_in(parameters: Mapping[str, Mapping[str, Any]]) -> Field:
    """The world's, or on real robots the one that the players were given."""
    for actor in sorted(parameters, key=lambda actor: not actor.startswith("world.")):
        if (name := str(parameters[actor].get("field"))) in FIELDS:
            return FIELDS[name]
    return FIELDS["9x6"]


def show_soccer_field(scene: Scene) -> None:
    """Make the dashboard's ground the soccer field that the actors' `field` parameter names.

    Paths then reach back 5 s. A team that sends `FieldPose` gets all this without asking.
    """
    field, pen = field_named_in(scene.parameters), scene.ground(GRASS)
    scene._path_s = PATH_S
    end, side = field.length / 2, field.width / 2
    pen.area(_box(-end - VERGE_M, end + VERGE_M, side + VERGE_M), GRASS)
    for left, right in np.linspace(-end, end, STRIPES + 1)[:-1].reshape(-1, 2):
        pen.area(_box(left, right, side), MOWN)
    lines = [_box(-end, 0.0, side), _box(0.0, end, side)]
    for sign in (-1, 1):
        for depth, width in (*field.boxes, (-GOAL_DEPTH_M, field.goal_width)):
            lines.append(_box(sign * end, sign * (end - depth), width / 2))
        pen.disc((sign * (end - field.penalty_mark), 0), 0.04, CHALK)
    for line in lines:
        pen.line(line, CHALK, width=2)
    pen.ring((0, 0), field.circle_radius, CHALK, width=2)


def _box(left: float, right: float, half_width: float) -> list[tuple[float, float]]:
    near, far = -half_width, half_width
    return [(left, near), (right, near), (right, far), (left, far), (left, near)]


def _belief(belief: FieldPose, pen: Pen) -> None:
    pen.uncertainty(belief.pose, np.eye(2) * min(abs(belief.spread), 1.0) ** 2)
    pen.belief(belief.pose)


def _ball_belief(world: World, pen: Pen) -> None:
    if world.ball.known:
        pen.ring(world.ball.position, BALL_RADIUS_M)


def _sightings(seen: Sightings, pen: Pen) -> None:
    points = [row[:2] for kind in (seen.balls, seen.landmarks, seen.robots) for row in kind]
    for point in points:
        pen.line([(0, 0), point], alpha=0.3)
    pen.dots(points, size=5)


def _true_ball(truth: TrueHumanoid, pen: Pen) -> None:
    if truth.ball:
        pen.disc(truth.ball, BALL_RADIUS_M, "ball", outlined=True)
