"""Writes a Covey log as a ROS 2 bag."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from covey.runtime.logs.reader import Log


def export_ros2(
    log: Log, out: Path, topics: Sequence[str] = (), force: bool = False
) -> dict[str, Any]:
    """Returns `written`, the count of each topic, and `skipped`, the type of each other one."""
    raise NotImplementedError
