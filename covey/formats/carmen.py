"""Read the front laser's scans from a CARMEN log.

    FLASER n RANGES POSE ODOMETRY time host logger_time
    ROBOTLASER1 type start fov step range_max accuracy remission_mode n RANGES m REMISSIONS
                POSE ODOMETRY speed turn_rate front_gap side_gap [turn_axis] time host logger_time

As CARMEN records them, POSE is the laser's and ODOMETRY is the robot's, in one frame, so the two
give the laser's mount. SLAM tools put the laser's corrected pose in POSE, or in both. Where it is
in both, a PARAM line's offset is left over from the raw log, and applying it would blur the map.
A first pass over the log tells these cases apart.
"""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from covey.errors import InputError, brief
from covey.formats.text import LogLines
from covey.messages.geometry import Pose
from covey.messages.sensors import LaserScan
from covey.robots.geometry import Floats, as_pose, compose, relative

MAX_BEAMS = 20_000
SICK_RANGE_M = 80.0
"""The scanners of FLASER lines report 81.8 m or 81.9 m when nothing returns."""
_SCANS = ("FLASER", "ROBOTLASER1")
_OFFSET, _RANGE = "robot_frontlaser_offset", "robot_front_laser_max"
_STEP, _FIELD = "laser_front_laser_resolution", "laser_front_laser_fov"
_SICK_STEPS_DEG = {180: 1.0, 181: 1.0, 360: 0.5, 361: 0.5, 400: 0.25, 401: 0.25}
_MOUNT_WITHIN_M = 2.0
_RIGID_WITHIN = 0.02


@dataclass(frozen=True)
class LoggedScan:
    """A scan, with the robot's odometry and the log's best pose for the robot at that moment."""

    scan: LaserScan
    odometry: Pose
    pose: Pose


@dataclass(frozen=True)
class _Line:
    kind: str
    time: float
    angle_min: float
    angle_step: float
    range_max: float
    ranges: NDArray[np.float32]
    pose: Floats
    odometry: Floats
    offset: float

    def repeats(self, other: "_Line") -> bool:
        """CARMEN can log each scan in both forms."""
        return (
            self.kind != other.kind
            and abs(self.time - other.time) < 0.01
            and self.ranges.shape == other.ranges.shape
            and np.allclose(self.ranges, other.ranges, rtol=0, atol=0.011, equal_nan=True)
        )


class _PosePairs:
    """What the two poses turn out to be, in all lines of one kind."""

    def __init__(self) -> None:
        self.first: _Line | None = None
        self.between = np.zeros(3)
        self.rigid = True
        self.pose_moves = self.odometry_moves = False

    def note(self, line: _Line) -> None:
        if not (np.abs([line.pose, line.odometry]) < 1e9).all():
            return
        between = relative(line.odometry, line.pose)
        if self.first is None:
            self.first, self.between = line, between
            self.rigid = math.hypot(*between[:2]) < _MOUNT_WITHIN_M
        self.rigid &= bool(np.abs(relative(self.between, between)).max() < _RIGID_WITHIN)
        self.pose_moves |= bool((line.pose != self.first.pose).any())
        self.odometry_moves |= bool((line.odometry != self.first.odometry).any())

    def interpret(self, line: _Line) -> tuple[Pose, Floats, Floats]:
        """The laser's mount, the robot's odometry, and its best pose."""
        if self.rigid:
            return as_pose(self.between), line.odometry, line.odometry
        mount = Pose(x=line.offset)
        with np.errstate(invalid="ignore"):
            pose = compose(line.pose, (-line.offset, 0.0, 0.0))
        # Converters fill the pose that they do not have with zeros.
        odometry = pose if self.pose_moves and not self.odometry_moves else line.odometry
        return mount, odometry, odometry if self.odometry_moves and not self.pose_moves else pose


class CarmenLog:
    """The scans of a log, in its order. Opening checks every line, and raises InputError.

    Iterating reads the file again, a line at a time. `flaw` says if its end was cut off.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.flaw = ""
        if os.path.exists(self.path) and not os.path.isfile(self.path):
            raise InputError(f"{self.path}: not a regular file")
        self._pairs = {kind: _PosePairs() for kind in _SCANS}
        self._count = 0
        for line in self._single_lines():
            self._pairs[line.kind].note(line)
            self._count += 1
        if not self._count:
            cause = self.flaw or "a CARMEN log has FLASER or ROBOTLASER1 lines"
            raise InputError(f"{self.path}: there are no scans: {cause}")

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[LoggedScan]:
        # The count holds even if a logger is still adding to the file.
        for _, line in zip(range(self._count), self._single_lines(), strict=False):
            mount, odometry, pose = self._pairs[line.kind].interpret(line)
            scan = LaserScan(
                time=line.time,
                angle_min=line.angle_min,
                angle_step=line.angle_step,
                range_min=0.0,
                range_max=line.range_max,
                ranges=line.ranges,
                mount=mount,
            )
            yield LoggedScan(scan, as_pose(odometry), as_pose(pose))

    def _single_lines(self) -> Iterator[_Line]:
        """Of a scan in both forms just the ROBOTLASER1 line, which states its own geometry."""
        held = None
        for line in self._lines():
            if held and line.repeats(held):
                yield held if line.kind == "FLASER" else line
                held = None
                continue
            if held:
                yield held
            held = line
        if held:
            yield held

    def _lines(self) -> Iterator[_Line]:
        lines = LogLines(self.path)
        params: dict[str, float] = {}
        for number, text in lines:
            words = text.lstrip("\ufeff").split()
            kind = words[0].upper() if words else ""
            try:
                if kind == "FLASER":
                    yield _flaser(words, params)
                elif kind == "ROBOTLASER1":
                    yield _robot_laser(words, params)
                elif kind == "PARAM" and words[1:2] in ([_OFFSET], [_RANGE], [_STEP], [_FIELD]):
                    params[words[1]] = _finite(words, 2, words[1])
            except ValueError as error:
                if not (lines.unfinished and isinstance(error, _TooShort)):
                    raise InputError(f"{self.path}: line {number}: {kind}: {error}") from None
                self.flaw = f"line {number} is cut short, and was left out"
        if lines.cut:
            self.flaw = "the gzip stream is cut short, and was read as far as it goes"


class _TooShort(ValueError):
    pass


def _numbers(words: list[str], start: int, count: int) -> Floats:
    if len(words) < start + count:
        raise _TooShort(f"the line ends after {len(words)} fields")
    try:
        return np.array(words[start : start + count], np.float64)
    except ValueError:
        at = next(at for at in range(start, start + count) if not _is_number(words[at]))
        raise ValueError(f"field {at + 1} is {brief(words[at])}, which is no number") from None


def _is_number(word: str) -> bool:
    try:
        np.array([word], np.float64)
    except ValueError:
        return False
    return True


def _finite(words: list[str], at: int, name: str) -> float:
    if not math.isfinite(value := float(_numbers(words, at, 1)[0])):
        raise ValueError(f"{name} is {value}, and must be finite")
    return value


def _read_count(words: list[str], at: int, name: str) -> int:
    value = float(_numbers(words, at, 1)[0])
    if not (0 <= value <= MAX_BEAMS and value.is_integer()):
        raise ValueError(f"{brief(words[at])} {name}: expected 0 up to the limit of {MAX_BEAMS:,}")
    return int(value)


def _ranges(words: list[str], start: int, count: int) -> NDArray[np.float32]:
    with np.errstate(over="ignore"):
        return _numbers(words, start, count).astype(np.float32)


def _check_length(words: list[str], wanted: int, count: int) -> None:
    if len(words) != wanted:
        error = _TooShort if len(words) < wanted else ValueError
        raise error(f"with {count} readings the line has {wanted} fields, not {len(words)}")


def _flaser(words: list[str], params: dict[str, float]) -> _Line:
    count = _read_count(words, 1, "readings")
    _check_length(words, count + 11, count)
    angle_min, angle_step = _fan(count, params)
    poses = _numbers(words, count + 2, 6)
    return _Line(
        kind="FLASER",
        time=_finite(words, count + 8, "the time"),
        angle_min=angle_min,
        angle_step=angle_step,
        range_max=min(params[_RANGE], SICK_RANGE_M) if params.get(_RANGE, 0) > 0 else SICK_RANGE_M,
        ranges=_ranges(words, 2, count),
        pose=poses[:3],
        odometry=poses[3:],
        offset=params.get(_OFFSET, 0.0),
    )


def _fan(count: int, params: dict[str, float]) -> tuple[float, float]:
    """The first angle and the step of a FLASER line, which states neither."""
    field, step = params.get(_FIELD, 0.0), params.get(_STEP, 0.0)
    if 0 < field < 6.3:  # Some versions give radians, and others degrees.
        field = math.degrees(field)
    gaps = max(count - 1, 1)
    # A SICK's last reading is often dropped, which leaves the first where it was.
    steps = count if count in _SICK_STEPS_DEG and count % 2 == 0 else gaps
    if field > 0:
        # A stated step that does not fill the field is left over from another set-up.
        if not abs(step * gaps - field) <= 1.01 * step:
            step = field / steps
    else:
        stale = count in _SICK_STEPS_DEG and not 99 <= step * count <= 361
        if stale or not 0 < step * gaps <= 360:
            step = _SICK_STEPS_DEG.get(count, 180 / gaps)
        field = step * steps
    return math.radians(-field / 2), math.radians(step)


def _robot_laser(words: list[str], params: dict[str, float]) -> _Line:
    count = _read_count(words, 8, "readings")
    start = count + 10 + _read_count(words, count + 9, "remissions after the readings")
    lacks_turn_axis = len(words) == start + 13 and not _is_number(words[-2])
    _check_length(words, start + (13 if lacks_turn_axis else 14), count)
    if (range_max := _finite(words, 5, "the greatest range")) <= 0:
        raise ValueError(f"the greatest range is {range_max}, and must be above 0")
    poses = _numbers(words, start, 6)
    return _Line(
        kind="ROBOTLASER1",
        time=_finite(words, len(words) - 3, "the time"),
        angle_min=_finite(words, 2, "the first angle"),
        angle_step=_finite(words, 4, "the angular step"),
        range_max=SICK_RANGE_M if SICK_RANGE_M < range_max < 82 else range_max,
        ranges=_ranges(words, 9, count),
        pose=poses[:3],
        odometry=poses[3:],
        offset=params.get(_OFFSET, 0.0),
    )
