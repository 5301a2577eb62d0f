"""The styles of the Tyrobot's messages. The pit is seen from the side."""

import numpy as np

from covey.tools.dashboard.shapes import Place, Shape, at, through
from covey.tools.dashboard.styles import Fields, Setting, Style

_ALARMS = ("LINK_LOST", "RETRIEVING")


def _pit(fields: Fields, setting: Setting) -> list[Shape]:
    width, floor = fields["width_m"], -fields["depth_m"]
    walls = [(-0.5, 0), (0, 0), (0, floor), (width, floor), (width, 0), (width + 0.5, 0)]
    return [
        through("line", setting.robot, walls, width=4),
        through("line", "carriage", [(0, 0), (width, 0)], width=1),
    ]


def _survey(fields: Fields, setting: Setting) -> list[Shape]:
    moves = fields["velocities"] * np.diff(fields["times"])[:, None]
    corners = np.cumsum(np.vstack([fields["start"], moves]), axis=0)
    return [through("line", setting.robot, corners * (1, -1), dashed=True)]


def _places(fields: Fields, setting: Setting) -> dict[str, Place]:
    x, depth = fields["platform"]
    return {"platform": (x, -depth, fields["swing"] - np.pi / 2)}


def _robot(fields: Fields, setting: Setting) -> list[Shape]:
    carriage, platform = (fields["position"][0], 0.0, 0.0), _places(fields, setting)["platform"]
    return [
        through("line", "carriage", [carriage[:2], platform[:2]]),
        at("disc", "carriage", carriage, radius=0.14, outlined=True),
        at("body", "platform", platform, label="platform"),
    ]


def _mode(fields: Fields) -> tuple[str, str]:
    return fields["mode"].lower().replace("_", " "), ""


def _alarm(fields: Fields) -> tuple[str, bool]:
    return f"Carriage: {_mode(fields)[0]}", fields["mode"] in _ALARMS


STYLES = {
    "TruePit": Style(("width_m", "depth_m"), "pit", _pit),
    "RopeSurvey": Style(("start", "times", "velocities"), "routes", _survey),
    "TrueTyrobot": Style(("position", "platform", "swing"), "truth", _robot, _places, rank=2),
    "CarriageState": Style(("mode", "heard_at"), scenario=_mode, note=_alarm),
}
