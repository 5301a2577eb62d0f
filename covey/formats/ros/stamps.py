"""ROS's time stamps, and seconds from an origin."""

import math
from typing import Any

_LAST_NS = 2**31 * 10**9 - 1
_ROUNDING_NS = 500


def nanoseconds(stamp: Any) -> int:
    # The library reads the seconds of ROS 1 as signed.
    return int(stamp.sec % 2**32 * 10**9 + stamp.nanosec)


def stamp_of(time: float, origin_ns: int) -> tuple[int, int]:
    """Seconds and nanoseconds. What ROS 2 cannot hold becomes 0, which there means unknown."""
    total = origin_ns + round(time * 1e9) if abs(time) < math.ldexp(1, 40) else 0
    # A stamp of 0 lies decades before the origin, where a float is good to a fraction of a µs.
    return divmod(total, 10**9) if _ROUNDING_NS < total <= _LAST_NS else (0, 0)
