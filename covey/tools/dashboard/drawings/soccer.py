"""The styles of soccer's message types, and its field."""

import json
import math
import re

import numpy as np

from covey.robots.soccer.field import BALL_RADIUS_M, FIELDS, Field
from covey.runtime.plan import Plan
from covey.tools.dashboard.drawings.basic import believed
from covey.tools.dashboard.shapes import Place, Shape, at, carried, composed, place_of, through
from covey.tools.dashboard.styles import Fields, Setting, Style

HALF_TURN: Place = (0.0, 0.0, math.pi)
GOAL_DEPTH_M = 0.4
VERGE_M = 0.4
STRIPES = 12


def field_of(plan: Plan) -> Field | None:
    """The pitch's, or on real robots the one that the players were given."""
    if not any(output.type in ("TrueMatch", "FieldPose") for output in plan.outputs):
        return None
    for actor in sorted(plan.actors, key=lambda actor: not actor.type.endswith(":Pitch")):
        if (name := str(json.loads(actor.parameters).get("field"))) in FIELDS:
            return FIELDS[name]
    return FIELDS["9x6"]


def plays_away(robot: str) -> bool:
    return re.fullmatch(r"away\d*", robot) is not None


def _box(left: float, right: float, half_width: float) -> list[tuple[float, float]]:
    near, far = -half_width, half_width
    return [(left, near), (right, near), (right, far), (left, far), (left, near)]


def markings(field: Field) -> list[Shape]:
    end, side = field.length / 2, field.width / 2
    edges = np.linspace(-end, end, STRIPES + 1)
    shapes = [through("area", "grass", _box(-end - VERGE_M, end + VERGE_M, side + VERGE_M))]
    shapes += [through("area", "mown", _box(a, b, side)) for a, b in edges[:-1].reshape(-1, 2)]
    lines = [_box(-end, 0.0, side), _box(0.0, end, side)]
    for sign in (-1, 1):
        for depth, width in (*field.boxes, (-GOAL_DEPTH_M, field.goal_width)):
            lines.append(_box(sign * end, sign * (end - depth), width / 2))
        shapes.append(at("disc", "chalk", (sign * (end - field.penalty_mark), 0, 0), radius=0.04))
    shapes += [through("line", "chalk", line, width=2) for line in lines]
    return [*shapes, at("ring", "chalk", (0, 0, 0), radius=field.circle_radius, width=2)]


def _true_places(fields: Fields, setting: Setting) -> dict[str, Place]:
    places = {player["name"]: place_of(player["pose"]) for player in fields["players"]}
    return {**places, "ball": (fields["ball"][0], fields["ball"][1], 0.0)}


def _match(fields: Fields, setting: Setting) -> list[Shape]:
    shapes = []
    for player in fields["players"]:
        down = player["posture"] in ("FALLEN", "GETTING_UP", "DIVING")
        details = {"badge": str(player["number"]), "gaze": player["pan"], "down": down}
        shapes.append(at("body", player["name"], place_of(player["pose"]), **details))
    ball = (fields["ball"][0], fields["ball"][1], 0.0)
    return [*shapes, at("disc", "ball", ball, radius=BALL_RADIUS_M, outlined=True)]


def _belief(fields: Fields, setting: Setting) -> list[Shape]:
    [(robot, place)] = believed(fields, setting).items()
    reach = 2 * min(fields["spread"], 1.0)
    return [at("ellipse", robot, place, long=reach, short=reach), at("ghost", robot, place)]


def _ball_belief(fields: Fields, setting: Setting) -> list[Shape]:
    if not (ball := fields["ball"])["known"]:
        return []
    place = composed(setting.frame, (ball["position"][0], ball["position"][1], 0.0))
    return [at("ring", setting.robot, place, radius=BALL_RADIUS_M, width=1.5)]


def _sightings(fields: Fields, setting: Setting) -> list[Shape]:
    seen = [fields[kind][:, :2] for kind in ("balls", "landmarks", "robots") if fields[kind].size]
    points = carried(setting.frame, np.vstack(seen) if seen else [])
    rays = [through("line", setting.robot, [setting.frame[:2], p], alpha=0.3) for p in points]
    return [*rays, through("dots", setting.robot, points, size=5)]


def _score(fields: Fields) -> tuple[str, bool]:
    home, away = fields["goals"]
    call = f" · {fields['call']}" if fields["call"] else ""
    return f"home {home} : {away} away · {fields['phase'].lower()}{call}", False


STYLES = {
    "TrueMatch": Style(("players", "ball"), "truth", _match, _true_places, rank=2),
    "TrueScore": Style(("goals", "phase", "call"), note=_score),
    "FieldPose": Style(("pose", "spread"), "beliefs", _belief, believed, rank=0),
    "World": Style(("ball", "own_ball", "teammates"), "ball beliefs", _ball_belief),
    "Sightings": Style(
        ("balls", "landmarks", "robots"), "sightings", _sightings, mounted=True, hidden=True
    ),
    # These hold poses, but say nothing that is not drawn already.
    "PlayerStatus": Style(("duty", "seconds_to_ball")),
    "Teammate": Style(("status", "heard_at")),
    "TruePlacement": Style(("player", "pose")),
}
