"""The styles of the message types that missions share."""

import numpy as np

from covey.tools.dashboard.pictures import map_png
from covey.tools.dashboard.shapes import (
    Place,
    Shape,
    at,
    carried,
    composed,
    doubt,
    place_of,
    through,
)
from covey.tools.dashboard.styles import Fields, Setting, Style


def believed(fields: Fields, setting: Setting) -> dict[str, Place]:
    return {setting.robot: composed(setting.frame, place_of(fields["pose"]))}


def _true(fields: Fields, setting: Setting) -> dict[str, Place]:
    return {fields["body"]: place_of(fields["pose"])}


def _map(fields: Fields, setting: Setting) -> list[Shape]:
    height, width = (cells * fields["resolution"] for cells in fields["cells"].shape)
    corner, png = composed(setting.frame, place_of(fields["origin"])), map_png(fields["cells"])
    return [at("raster", "", corner, width=width, height=height, png=png)]


def _scan(fields: Fields, setting: Setting) -> list[Shape]:
    ranges = fields["ranges"].astype(float)
    angles = fields["angle_min"] + fields["angle_step"] * np.arange(len(ranges))
    sensor = composed(setting.frame, place_of(fields["mount"]))
    valid = ranges > fields["range_min"]
    reach, angles = np.minimum(ranges[valid], fields["range_max"]), angles[valid]
    with np.errstate(invalid="ignore"):
        ends = carried(sensor, np.column_stack([reach * np.cos(angles), reach * np.sin(angles)]))
    return [
        through("area", "scan", np.vstack([sensor[:2], ends[:: len(ends) // 240 + 1]]), alpha=0.06),
        through("dots", "scan", ends[reach < fields["range_max"]], size=2.5),
    ]


def _cloud(fields: Fields, setting: Setting) -> list[Shape]:
    points = carried(setting.frame, fields["poses"][:, :2])
    return [through("dots", "particle", points, size=2, alpha=0.55)]


def _belief(fields: Fields, setting: Setting) -> list[Shape]:
    [(robot, place)] = believed(fields, setting).items()
    return [*doubt(robot, place, fields["covariance"]), at("ghost", robot, place, label=robot)]


def _truth(fields: Fields, setting: Setting) -> list[Shape]:
    return [at("body", fields["body"], place_of(fields["pose"]), label=fields["body"])]


def _odometry(fields: Fields, setting: Setting) -> list[Shape]:
    [(robot, place)] = believed(fields, setting).items()
    return [at("marker", robot, place, label=setting.name, pointed=True)]


def _layer(fields: Fields) -> tuple[str, str]:
    failure = (fields["reason"] or "failed") if fields["state"] == "FAILED" else ""
    return (fields["scenario"] if fields["state"] == "RUNNING" or failure else ""), failure


def _activity(fields: Fields) -> tuple[str, str]:
    return "done" if fields["done"] else fields["scenario"], fields["failure"] or ""


def _kill_switch(fields: Fields) -> tuple[str, bool]:
    reason = f": {fields['reason']}" if fields["reason"] else ""
    return f"Kill switch {fields['guard'].lower()}{reason}", fields["guard"] == "TRIPPED"


STYLES = {
    "OccupancyGrid": Style(("resolution", "origin", "cells"), "map", _map),
    "LaserScan": Style(("ranges", "angle_step", "mount"), "scans", _scan, mounted=True),
    "ParticleCloud": Style(("poses", "time"), "particles", _cloud),
    "TruePose": Style(("body", "pose"), "truth", _truth, _true, rank=2),
    "PoseEstimate": Style(("pose", "covariance"), "beliefs", _belief, believed, rank=0),
    "Odometry": Style(("pose", "time"), "odometry", _odometry, believed, rank=3, hidden=True),
    "LayerStatus": Style(("level", "scenario", "state", "reason"), scenario=_layer),
    "Activity": Style(("scenario", "done", "failure"), scenario=_activity),
    "KillSwitchState": Style(("guard", "reason"), note=_kill_switch),
    "Image": Style(("pixels",), camera=True),
    "CompressedImage": Style(("format", "data"), camera=True),
}
