"""The styles of the rover's, the floor cleaner's and the bicycle's messages."""

import numpy as np

from covey.tools.dashboard.shapes import Shape, at, doubt, through
from covey.tools.dashboard.styles import Fields, Setting, Style

_RAY_M = 0.8


def _fix(fields: Fields, setting: Setting) -> list[Shape]:
    x, y = fields["position"]
    return [at("marker", "scan", (x, y, 0.0), label="GPS")]


def _route(fields: Fields, setting: Setting) -> list[Shape]:
    return [through("line", setting.robot, fields["points"], dashed=True)]


def _beacon(fields: Fields, setting: Setting) -> list[Shape]:
    x, y = fields["beacon"]
    return [at("marker", "ball", (x, y, 0.0), label="beacon")]


def _features(fields: Fields, setting: Setting) -> list[Shape]:
    shapes = [through("dots", "particle", fields["places"], size=5)]
    for (x, y), covariance in zip(fields["places"], fields["covariances"], strict=True):
        shapes += doubt("particle", (x, y, 0.0), covariance)
    for colour, angles in (("particle", fields["used"]), ("scan", fields["rejected"])):
        for end in fields["seen_from"] + _RAY_M * np.column_stack([np.cos(angles), np.sin(angles)]):
            shapes.append(through("line", colour, [fields["seen_from"], end], width=1, alpha=0.6))
    return shapes


def _room(fields: Fields, setting: Setting) -> list[Shape]:
    return [
        *(at("disc", "ball", (x, y, 0.0), radius=r) for x, y, r in fields["clutter"].tolist()),
        *(at("ring", "particle", (x, y, 0.0), radius=0.06) for x, y in fields["features"][:500]),
    ]


def _slip(fields: Fields) -> tuple[str, bool]:
    speed = np.hypot(fields["forward"], fields["left"])
    return f"Wheels slip by {speed:.2f} m/s" if fields["slipping"] else "Wheels grip", False


STYLES = {
    "LocalFix": Style(("position", "velocity"), "GPS", _fix),
    "FollowedRoute": Style(("points",), "routes", _route),
    "BeaconRange": Style(("beacon", "distance"), "beacon", _beacon),
    "FeatureMap": Style(("places", "covariances", "used", "rejected"), "features", _features),
    "TrueFurnishings": Style(("features", "clutter"), "truth", _room),
    "WheelSlip": Style(("forward", "left", "slipping"), note=_slip),
}
