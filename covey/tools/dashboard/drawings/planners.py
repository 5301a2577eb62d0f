"""The styles of the drone race, the low-exposure flights and the learned paths."""

import numpy as np

from covey.tools.dashboard.shapes import Shape, at, place_of, through
from covey.tools.dashboard.styles import Fields, Setting, Style

MAX_PATHS = 150


def _course(fields: Fields, setting: Setting) -> list[Shape]:
    x, y = fields["start"]
    shapes = [at("marker", setting.robot, (x, y, 0.0), label="start")]
    for number, (x, y) in enumerate(fields["gates"], 1):
        shapes.append(at("ring", setting.robot, (x, y, 0.0), radius=fields["gate_radius"]))
        shapes.append(at("marker", setting.robot, (x, y, 0.0), label=f"gate {number}"))
    return shapes


def _route(fields: Fields, setting: Setting) -> list[Shape]:
    return [through("line", setting.robot, fields["points"], dashed=True, alpha=0.6)]


def _rollouts(fields: Fields, setting: Setting) -> list[Shape]:
    return [
        through("dots", "particle", fields["ends"], size=2, alpha=0.6),
        through("line", "particle", fields["chosen"], width=2.5),
    ]


def _radars(fields: Fields, setting: Setting) -> list[Shape]:
    shapes = []
    for x, y in fields["radars"]:
        shapes.append(at("marker", "scan", (x, y, 0.0), label="radar"))
        for reach in ("side_range_m", "end_range_m"):
            shapes.append(at("ring", "scan", (x, y, 0.0), radius=fields[reach], alpha=0.6))
    return shapes


def _flight_plan(fields: Fields, setting: Setting) -> list[Shape]:
    lines = [through("line", setting.robot, route, dashed=True) for route in fields["routes"]]
    return lines + [through("dots", setting.robot, route, size=3) for route in fields["routes"]]


def _plan_note(fields: Fields) -> tuple[str, bool]:
    arrivals = " and ".join(f"{(len(r) - 1) * fields['step_s']:g}" for r in fields["routes"])
    return fields["refusal"] or f"Planned: {arrivals} s of flight", bool(fields["refusal"])


def _exposure_note(fields: Fields) -> tuple[str, bool]:
    chance = float(np.max(fields["probabilities"], initial=0.0))
    return f"{fields['body']}: probability of detection {chance:.2f}", chance > fields["threshold"]


def _training(fields: Fields, setting: Setting) -> list[Shape]:
    """As recorded, and not moved to the ball."""
    paths = fields["paths"][:MAX_PATHS]
    return [through("line", "particle", path[::3, :2], alpha=0.2, width=1.0) for path in paths]


def _target(fields: Fields, setting: Setting) -> list[Shape]:
    place = place_of(fields["pose"])
    return [
        at("disc", "ball", place, radius=0.0215, outlined=True),
        at("ghost", "ball", place, label="ball"),
    ]


STYLES = {
    "RaceCourse": Style(("start", "gates", "gate_radius"), "course", _course),
    "RaceRoute": Style(("points",), "route", _route),
    "RolloutFan": Style(("chosen", "ends"), "rollouts", _rollouts),
    "RadarReach": Style(("radars", "side_range_m", "end_range_m"), "radars", _radars),
    "TimedRoutes": Style(("routes", "step_s", "refusal"), "plan", _flight_plan, note=_plan_note),
    "TrueExposure": Style(("body", "probabilities", "threshold"), note=_exposure_note),
    "TrainingPaths": Style(("paths",), "training", _training),
    "BallTarget": Style(("pose",), "ball", _target),
    "TrueAttempt": Style(("start", "pose", "ball", "reached")),
}
