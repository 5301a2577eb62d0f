"""A wheeled robot's odometry, IMU and GPS, read from a bag and put into the body's frame."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from covey import InputError
from covey.errors import suggest
from covey.formats.ros.bags import Bag
from covey.messages.sensors import GpsFix, Imu, Odometry
from covey.robots.geometry import Floats, as_array, relative

MAX_MESSAGES = 2_000_000
_KINDS = {"odometry": Odometry, "imu": Imu, "gps": GpsFix}
_WINDOW_S = 1.0
_LEAST_READINGS = 10


@dataclasses.dataclass(frozen=True)
class WheeledDrive:
    """Tables with the time in the first column. It rises, and counts from the first reading."""

    wheels: Floats
    """The distance and the turn so far."""
    imu: Floats
    """Three accelerations, three rates of turn, and the variance of the last, or 0."""
    fixes: Floats
    """Latitude and longitude in degrees, and altitude."""


def read_wheeled_drive(path: Path, topics: Mapping[str, str]) -> WheeledDrive:
    """`topics` may name the "odometry", "imu" and "gps", if it has several. Raises InputError."""
    rows: dict[str, list[tuple[float, ...]]] = {kind: [] for kind in _KINDS}
    with Bag(path) as bag:
        kinds = {_choose(bag, kind, topics.get(kind)): kind for kind in _KINDS}
        if (count := sum(bag.counts[topic] for topic in kinds)) > MAX_MESSAGES:
            raise InputError(f"{path}: it has {count:,} readings; the limit is {MAX_MESSAGES:,}")
        for topic, _, message in bag.messages(kinds, bag.stamp_at_start()):
            row, table = _row(message), rows[kinds[topic]]
            if math.isfinite(sum(row)) and (not table or row[0] > table[-1][0]):
                table.append(row)
    for topic, kind in kinds.items():
        if len(rows[kind]) < _LEAST_READINGS:
            raise InputError(
                f"{path}: {topic} has {len(rows[kind])} valid readings with rising stamps, "
                f"and {_LEAST_READINGS} are needed"
            )
    poses, imu, fixes = (np.array(rows[kind]) for kind in _KINDS)
    began = min(poses[0, 0], imu[0, 0], fixes[0, 0])
    for stamps in (poses[:, 0], imu[:, 0], fixes[:, 0]):
        stamps -= began
    steps = relative(poses[:-1, 1:], poses[1:, 1:])
    ways = np.column_stack([np.copysign(np.hypot(*steps.T[:2]), steps[:, 0]), steps[:, 2]])
    wheels = np.column_stack([poses[:, 0], np.vstack([(0, 0), np.cumsum(ways, axis=0)])])
    if not 5 < (gravity := float(np.linalg.norm(imu[:, 1:4].mean(axis=0)))) < 15:
        raise InputError(
            f"{path}: the IMU's mean acceleration is {gravity:.1f} m/s², which is not gravity, "
            "so there is no telling which way is up"
        )
    mount = find_mount(imu, wheels)
    imu[:, 1:4], imu[:, 4:7] = imu[:, 1:4] @ mount.T, imu[:, 4:7] @ mount.T
    return WheeledDrive(wheels, imu, fixes)


def _choose(bag: Bag, kind: str, name: str | None) -> str:
    known = sorted(topic for topic, found in bag.types.items() if found is _KINDS[kind])
    if not known:
        raise InputError(f"{bag.path}: there is no {kind}: no topic holds {_KINDS[kind].__name__}")
    if name and (name := "/" + name.lstrip("/")) not in known:
        raise InputError(f"{bag.path}: no topic {name} holds {kind}.{suggest(name, known)}")
    if not name and len(known) > 1:
        raise InputError(f"{bag.path}: choose with --set {kind}_topic=: {', '.join(known)}")
    return name or known[0]


def _row(message: Any) -> tuple[float, ...]:
    if isinstance(message, Odometry):
        return message.time, *as_array(message.pose).tolist()
    if isinstance(message, Imu):
        variance = max(float(np.trace(message.angular_velocity_covariance)) / 3, 0.0)
        return message.time, *message.acceleration, *message.angular_velocity, variance
    latitude = message.latitude_deg if message.status >= 0 else math.nan
    return message.time, latitude, message.longitude_deg, float(np.nan_to_num(message.altitude))


def find_mount(imu: Floats, wheels: Floats) -> Floats:
    """The rotation from the IMU's frame to the body's, so that a bag needs no tf.

    Up is the mean acceleration. Ahead is where the level accelerations best match those that the
    wheels imply, by speeding up and by turning.
    """
    up = imu[:, 1:4].mean(axis=0)
    level = Rotation.align_vectors([0, 0, 1], up / np.linalg.norm(up))[0]
    pushes = level.apply(imu[:-1, 1:4]) * np.diff(imu[:, 0])[:, None]
    gained = np.append(0, np.cumsum(pushes[:, 0] + 1j * pushes[:, 1]))
    times = wheels[:, 0]
    before, after = (
        np.column_stack([np.interp(times + shift, times, column) for column in wheels.T[1:]])
        for shift in (-_WINDOW_S, _WINDOW_S)
    )
    distance, turn = ((after - before) / 2).T
    implied = before[:, 0] - 2 * wheels[:, 1] + after[:, 0] + 1j * distance * turn
    early, late = (np.interp(times + s * _WINDOW_S / 2, imu[:, 0], gained) for s in (-1, 1))
    whole = (times > times[0] + _WINDOW_S) & (times < times[-1] - _WINDOW_S)
    yaw = np.angle(np.vdot((late - early)[whole], implied[whole]))
    return np.asarray((Rotation.from_euler("z", yaw) * level).as_matrix())
