"""The styles of SLAM's corrected path, and of the flyer that maps a room in layers."""

import numpy as np

from covey.tools.dashboard.shapes import Shape, carried, through
from covey.tools.dashboard.styles import Fields, Setting, Style


def _corrected(fields: Fields, setting: Setting) -> list[Shape]:
    return [through("line", setting.robot, carried(setting.frame, fields["poses"][:, :2]))]


def _plan(fields: Fields, setting: Setting) -> list[Shape]:
    points = carried(setting.frame, fields["waypoints"][:, :2])
    return [
        through("line", setting.robot, points, dashed=True),
        through("dots", setting.robot, points, size=4),
    ]


def _cubes(fields: Fields, setting: Setting) -> list[Shape]:
    """From above, without the floor and the ceiling."""
    columns = np.argwhere((fields["cells"][:, :, 2:-2] > 0).any(axis=2))
    points = (columns + 0.5) * fields["resolution"] + fields["corner"][:2]
    return [through("dots", "particle", carried(setting.frame, points), size=3, alpha=0.5)]


def _room(fields: Fields, setting: Setting) -> list[Shape]:
    return [
        through("area", "world", [(x0, y0), (x1, y0), (x1, y1), (x0, y1)], alpha=0.2)
        for (x0, y0, _), (x1, y1, _) in fields["boxes"]
    ]


def _altitude(fields: Fields) -> tuple[str, bool]:
    return f"Altitude {fields['metres']:.1f} m", False


STYLES = {
    "CorrectedPath": Style(("poses", "loops"), "corrected path", _corrected),
    "FlightPlan": Style(("waypoints", "flat_route"), "plan", _plan),
    "VoxelGrid": Style(("cells", "corner"), "cubes", _cubes),
    "TrueRoom": Style(("size", "boxes"), "truth", _room),
    "Altitude": Style(("metres", "outliers"), note=_altitude),
    # These hold poses that are no places in the room.
    "DownwardScan": Style(("sweep",)),
    "LayerMaps": Style(("layer_m", "maps")),
}
