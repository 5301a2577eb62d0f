"""The styles of a walker's stance leg, seen from the side as a hanging pendulum of 1 m."""

import math

from covey.tools.dashboard.shapes import Shape, at, through
from covey.tools.dashboard.styles import Fields, Setting, Style


def _foot(fields: Fields) -> tuple[float, float]:
    return math.sin(fields["angle"]), -math.cos(fields["angle"])


def _truth(fields: Fields, setting: Setting) -> list[Shape]:
    foot = _foot(fields)
    return [
        through("line", "particle", [(-1.0, -1.06), (1.0, -1.06)], width=2),
        through("line", "particle", [(0.0, 0.0), (0.0, -1.06)], dashed=True, width=1),
        through("line", setting.robot, [(0.0, 0.0), foot], width=4),
        at("disc", setting.robot, (0.0, 0.0, 0.0), radius=0.02),
        at("ring", setting.robot, (*foot, 0.0), radius=0.05, width=2),
    ]


def _estimate(fields: Fields, setting: Setting) -> list[Shape]:
    if setting.name.endswith("strike"):
        return []
    label = setting.name.removesuffix("_stance")
    return [at("marker", setting.robot, (*_foot(fields), 0.0), label=label)]


def _findings(fields: Fields) -> tuple[str, bool]:
    best = "S_FD {:g}, S_MS {:g}, S_HR {:g}".format(*fields["best"])
    return f"Best: {best}. The model gains {100 * fields['gain']:z.1f} %", False


STYLES = {
    "TrueStance": Style(("angle", "rate", "geometric"), "truth", _truth),
    "StanceEstimate": Style(("angle", "rate"), "beliefs", _estimate),
    "StrikeStudy": Style(("best", "gain"), note=_findings),
}
