"""The Earth: its gravity, and places on it as points in a plane."""

import math

from covey.messages.sensors import GpsFix

__all__ = ["GRAVITY_M_S2", "east_and_north"]

GRAVITY_M_S2 = 9.81
"""The acceleration of free fall."""
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3


def east_and_north(fix: GpsFix, origin: GpsFix) -> tuple[float, float]:
    """How far east and north of the origin a fix lies, in metres.

    It uses the WGS 84 ellipsoid's radii at the origin, and so is good for a few kilometres at most.
    """
    latitude = math.radians(origin.latitude_deg)
    squash = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    across = _EQUATOR_M / math.sqrt(squash)
    east = math.radians(math.remainder(fix.longitude_deg - origin.longitude_deg, 360))
    north = math.radians(fix.latitude_deg) - latitude
    return east * across * math.cos(latitude), north * across * (1 - _ECCENTRICITY_SQUARED) / squash
