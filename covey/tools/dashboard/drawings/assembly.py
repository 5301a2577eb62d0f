"""The styles of the wing assembly's message types, and its floor."""

import functools

from covey.missions.assembly.base import RADIUS_M
from covey.missions.assembly.floor import MAX_LADDERS, Floor, Use, Zone
from covey.missions.assembly.ladder import RIB_HALF_M, SPAR_LENGTH_M
from covey.robots.plane import Point
from covey.tools.dashboard.shapes import Place, Shape, at, carried, place_of, through
from covey.tools.dashboard.styles import Fields, Setting, Style

GROUND = {Use.DEPOT: 0.25, Use.STATION: 0.25, Use.PARKING: 0.45}
"""How strongly each kind of zone is tinted. The lane stays white."""
_floor = functools.cache(Floor)


def _outline(zone: Zone) -> list[Point]:
    left, right, bottom, top = zone.left, zone.right, zone.bottom, zone.top
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


def _zones(fields: Fields, setting: Setting) -> list[Shape]:
    zones = _floor(min(fields["ladders"], MAX_LADDERS)).zones
    shapes = [through("line", "mown", _outline(zone), width=1) for zone in zones.values()]
    for zone in zones.values():
        if zone.use in GROUND:
            shapes.append(through("area", "grass", _outline(zone), alpha=GROUND[zone.use]))
    for name, holder in fields["reserved"]:
        colour = "ball" if "." in holder else holder
        shapes.append(through("area", colour, _outline(zones[name]), alpha=0.13))
    return shapes


def _places(fields: Fields, setting: Setting) -> dict[str, Place]:
    return {base["name"]: place_of(base["pose"]) for base in fields["bases"]}


def _factory(fields: Fields, setting: Setting) -> list[Shape]:
    shapes = []
    for part in fields["parts"]:
        is_rib = part["name"].startswith("rib")
        half = RIB_HALF_M if is_rib else SPAR_LENGTH_M / 2
        ends = carried(place_of(part["pose"]), [(-half, 0.0), (half, 0.0)])
        colour = "particle" if part["fastened"] else "ball"
        shapes.append(through("line", colour, ends, width=3 if is_rib else 6))
    for base in fields["bases"]:
        name, place = base["name"], place_of(base["pose"])
        kind = "C" if name.startswith("rib_catcher") else name[0].upper()
        shapes.append(at("body", name, place, badge=kind))
        if base["following"]:
            shapes.append(at("ring", "scan", place, radius=2 * RADIUS_M, width=2))
    return shapes


def _job(fields: Fields) -> tuple[str, str]:
    if fields["done"]:
        return "done", ""
    lost = [member["robot"] for member in fields["members"] if member["state"] == "lost"]
    progress = f"{fields['ribs']} ribs" + "".join(f", no {name}" for name in lost)
    return progress, fields["failure"] or ""


STYLES = {
    "TrueFactory": Style(("bases", "parts"), "truth", _factory, _places, rank=2),
    "JobStatus": Style(("members", "reserved", "ladders"), "zones", _zones, scenario=_job),
    # These hold poses, but say nothing that is not drawn already.
    "TrueWheels": Style(("bases",)),
    "Tracking": Style(("poses",)),
    "BaseReading": Style(("pose", "odometry")),
    "BaseState": Style(("pose", "response")),
    "TaskTreeCall": Style(("body",)),
    "TaskOutcomeReply": Style(("body",)),
    "TimedMoveCall": Style(("body",)),
    "PoseReply": Style(("body",)),
    "ToolUseCall": Style(("body",)),
    "ToolReadingReply": Style(("body",)),
}
