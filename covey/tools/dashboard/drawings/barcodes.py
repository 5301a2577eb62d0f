"""The styles of `team-localization`: landmarks, what the cameras read, and who hails whom."""

import math

from covey.tools.dashboard.shapes import Shape, at, carried, doubt, through
from covey.tools.dashboard.styles import Fields, Setting, Style


def _arena(fields: Fields, setting: Setting) -> list[Shape]:
    return [at("marker", setting.robot, (x, y, 0), label=str(n)) for n, x, y in fields["landmarks"]]


def _readings(fields: Fields, setting: Setting) -> list[Shape]:
    seen = [(far * math.cos(side), far * math.sin(side)) for _, far, side in fields["readings"]]
    points = carried(setting.frame, seen)
    rays = [through("line", setting.robot, [setting.frame[:2], p], alpha=0.25) for p in points]
    return [*rays, through("dots", setting.robot, points, size=4)]


def _hail(fields: Fields, setting: Setting) -> list[Shape]:
    shapes = []
    for word in fields["seen"]:
        place = (word["position"][0], word["position"][1], 0.0)
        shapes += doubt(setting.robot, place, word["covariance"])
        shapes.append(at("marker", setting.robot, place, label=f"robot{word['subject']}?"))
    return shapes


STYLES = {
    "Arena": Style(("barcodes", "landmarks", "starts"), "landmarks", _arena),
    "BarcodeFrame": Style(("time", "readings"), "readings", _readings, mounted=True),
    "Hail": Style(("observer", "seen"), "hails", _hail, hidden=True),
}
