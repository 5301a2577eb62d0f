"""Covey's messages as ROS 2's standard ones."""

from collections.abc import Callable
from typing import Any

import numpy as np

from covey.formats.ros.bags import typestore
from covey.formats.ros.from_ros import PLANAR
from covey.messages.geometry import ParticleCloud, Pose, PoseEstimate, SpatialPose, Transforms
from covey.messages.images import CompressedImage, Image
from covey.messages.maps import OccupancyGrid
from covey.messages.motion import Velocity
from covey.messages.sensors import GpsFix, Imu, LaserScan, Odometry
from covey.robots.space import as_spatial

_LAST_NS = 2**31 * 10**9 - 1
_ROUNDING_NS = 500
_ENCODINGS = {
    ("uint8", ()): "mono8",
    ("uint8", (3,)): "rgb8",
    ("uint16", ()): "16UC1",
    ("float32", ()): "32FC1",
    ("float64", ()): "64FC1",
}


def stamp_of(time: float, origin_ns: int) -> tuple[int, int]:
    """Seconds and nanoseconds. What ROS 2 cannot hold becomes 0, which there means unknown."""
    total = origin_ns + round(time * 1e9) if abs(time) < 2**40 else 0
    # A stamp of 0 lies decades before the origin, where a float is good to a fraction of a µs.
    return divmod(total, 10**9) if _ROUNDING_NS < total <= _LAST_NS else (0, 0)


def _make(name: str, *values: Any) -> Any:
    package, _, kind = name.partition("/")
    return typestore().types[f"{package}/msg/{kind}"](*values)


def _vector(values: tuple[float, ...]) -> Any:
    return _make("geometry_msgs/Vector3", *values)


def _quaternion(values: tuple[float, ...]) -> Any:
    return _make("geometry_msgs/Quaternion", *values)


def _flat(covariance: np.ndarray | None, side: int) -> np.ndarray:
    return np.zeros(side**2) if covariance is None else covariance.reshape(side**2)


def _pose(pose: SpatialPose) -> Any:
    position = _make("geometry_msgs/Point", *pose.position)
    return _make("geometry_msgs/Pose", position, _quaternion(pose.orientation))


def _uncertain(pose: Any, covariance: np.ndarray | None) -> Any:
    return _make("geometry_msgs/PoseWithCovariance", pose, _flat(covariance, 6))


def _twist(linear: tuple[float, ...], angular: tuple[float, ...]) -> Any:
    return _make("geometry_msgs/Twist", _vector(linear), _vector(angular))


def _scan(scan: LaserScan, header: Any) -> Any:
    ranges = scan.ranges.reshape(-1)
    last = scan.angle_min + scan.angle_step * max(len(ranges) - 1, 0)
    angles, times = (scan.angle_min, last, scan.angle_step), (scan.beam_s, scan.period_s)
    strengths = np.zeros(0, np.float32) if scan.intensities is None else scan.intensities.ravel()
    limits = scan.range_min, scan.range_max
    return _make("sensor_msgs/LaserScan", header, *angles, *times, *limits, ranges, strengths)


def _odometry(odometry: Odometry, header: Any) -> Any:
    spatial, twist = odometry.spatial or as_spatial(odometry.pose), odometry.twist
    velocity = _twist(twist.linear, twist.angular) if twist else _twist((0.0,) * 3, (0.0,) * 3)
    spread = _flat(twist.covariance if twist else None, 6)
    return _make(
        "nav_msgs/Odometry",
        header,
        odometry.child_frame,
        _uncertain(_pose(spatial), spatial.covariance),
        _make("geometry_msgs/TwistWithCovariance", velocity, spread),
    )


def _estimate(estimate: PoseEstimate, header: Any) -> Any:
    covariance: np.ndarray | None
    if spatial := estimate.spatial:
        covariance = spatial.covariance
    else:
        spatial, covariance = as_spatial(estimate.pose), np.zeros((6, 6))
        covariance[PLANAR] = estimate.covariance
    if covariance is None:
        return _make("geometry_msgs/PoseStamped", header, _pose(spatial))
    pose = _uncertain(_pose(spatial), covariance)
    return _make("geometry_msgs/PoseWithCovarianceStamped", header, pose)


def _imu(imu: Imu, header: Any) -> Any:
    return _make(
        "sensor_msgs/Imu",
        header,
        _quaternion(imu.orientation),
        _flat(imu.orientation_covariance, 3),
        _vector(imu.angular_velocity),
        _flat(imu.angular_velocity_covariance, 3),
        _vector(imu.acceleration),
        _flat(imu.acceleration_covariance, 3),
    )


def _fix(fix: GpsFix, header: Any) -> Any:
    status = _make("sensor_msgs/NavSatStatus", fix.status, fix.service)
    place = fix.latitude_deg, fix.longitude_deg, fix.altitude
    spread = _flat(fix.covariance, 3), fix.covariance_type
    return _make("sensor_msgs/NavSatFix", header, status, *place, *spread)


def _image(image: Image, header: Any) -> Any:
    pixels = np.ascontiguousarray(image.pixels, image.pixels.dtype.newbyteorder("<"))
    encoding = _ENCODINGS.get((pixels.dtype.name, pixels.shape[2:]))
    if encoding is None or pixels.ndim < 2:
        raise ValueError(f"ROS has no encoding for {pixels.dtype} pixels of shape {pixels.shape}")
    data, (height, width) = pixels.reshape(-1).view(np.uint8), pixels.shape[:2]
    step = len(data) // max(height, 1)
    return _make("sensor_msgs/Image", header, height, width, encoding, 0, step, data)


def _compressed(image: CompressedImage, header: Any) -> Any:
    data = np.frombuffer(image.data, np.uint8)
    return _make("sensor_msgs/CompressedImage", header, image.format, data)


def _cloud(cloud: ParticleCloud, header: Any) -> Any:
    poses = [_pose(as_spatial(Pose(x, y, theta))) for x, y, theta in cloud.poses.tolist()]
    return _make("geometry_msgs/PoseArray", header, poses)


def _grid(grid: OccupancyGrid, header: Any) -> Any:
    (height, width), origin = grid.cells.shape, _pose(as_spatial(grid.origin))
    info = _make("nav_msgs/MapMetaData", header.stamp, grid.resolution, width, height, origin)
    return _make("nav_msgs/OccupancyGrid", header, info, grid.cells.reshape(-1))


_STAMPED: dict[type, Callable[[Any, Any], Any]] = {
    LaserScan: _scan,
    Odometry: _odometry,
    PoseEstimate: _estimate,
    Imu: _imu,
    GpsFix: _fix,
    Image: _image,
    CompressedImage: _compressed,
    ParticleCloud: _cloud,
    OccupancyGrid: _grid,
}
EXPORTED: tuple[type, ...] = (*_STAMPED, Transforms, Velocity)


def to_ros(message: Any, sent: float, origin_ns: int) -> Any:
    """`sent` stamps a message that has no time. Raises ValueError if an array has a wrong shape."""

    def header(time: float, frame: str) -> Any:
        stamp = _make("builtin_interfaces/Time", *stamp_of(time, origin_ns))
        return _make("std_msgs/Header", stamp, frame)

    if isinstance(message, Velocity):
        return _twist((message.forward, message.left, 0.0), (0.0, 0.0, message.turn))
    if isinstance(message, Transforms):
        links = []
        for link in message.transforms:
            parts = _vector(link.translation), _quaternion(link.rotation)
            ends = header(link.time, link.parent), link.child
            transform = _make("geometry_msgs/Transform", *parts)
            links.append(_make("geometry_msgs/TransformStamped", *ends, transform))
        return _make("tf2_msgs/TFMessage", links)
    return _STAMPED[type(message)](message, header(getattr(message, "time", sent), message.frame))
