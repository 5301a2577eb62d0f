"""ROS's standard messages as Covey's. A message that makes no sense raises ValueError."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from covey.formats.ros.pixels import pixels_of
from covey.messages.geometry import (
    ParticleCloud,
    Pose,
    PoseEstimate,
    Quaternion,
    SpatialPose,
    Transform,
    Transforms,
    Twist,
    Vector,
)
from covey.messages.images import CompressedImage, Image
from covey.messages.maps import OccupancyGrid
from covey.messages.motion import Velocity
from covey.messages.sensors import GpsFix, Imu, LaserScan, Odometry
from covey.robots.rotations import heading_of

PLANAR = np.ix_((0, 1, 5), (0, 1, 5))
"""Where x, y and the heading are in a 6 x 6 covariance."""
_FILE_MAGICS = {b"\xff\xd8\xff": "jpeg", b"\x89PNG": "png"}


def nanoseconds(stamp: Any) -> int:
    # The library reads the seconds of ROS 1 as signed.
    return int(stamp.sec % 2**32 * 10**9 + stamp.nanosec)


class Context(NamedTuple):
    origin_ns: int
    received: float
    """The time of a message that has no stamp."""
    static: bool

    def time(self, ros: Any) -> float:
        return (nanoseconds(ros.header.stamp) - self.origin_ns) / 1e9


def _frame(name: str) -> str:
    """ROS 1 allows a leading slash, which means nothing."""
    return name.strip().lstrip("/")


def _about(ros: Any, context: Context) -> dict[str, Any]:
    return {"time": context.time(ros), "frame": _frame(ros.header.frame_id)}


def _vector(ros: Any) -> Vector:
    return ros.x, ros.y, ros.z


def _quaternion(ros: Any) -> Quaternion:
    return ros.x, ros.y, ros.z, ros.w


def _planar(ros: Any) -> Pose:
    return Pose(ros.position.x, ros.position.y, heading_of(_quaternion(ros.orientation)))


def _spatial(ros: Any, covariance: np.ndarray | None) -> SpatialPose:
    square = None if covariance is None else covariance.reshape(6, 6)
    return SpatialPose(_vector(ros.position), _quaternion(ros.orientation), square)


def _scan(ros: Any, context: Context) -> LaserScan:
    return LaserScan(
        angle_min=ros.angle_min,
        angle_step=ros.angle_increment,
        range_min=ros.range_min,
        range_max=ros.range_max,
        ranges=ros.ranges,
        intensities=ros.intensities if len(ros.intensities) else None,
        beam_s=ros.time_increment,
        period_s=ros.scan_time,
        **_about(ros, context),
    )


def _odometry(ros: Any, context: Context) -> Odometry:
    twist, covariance = ros.twist.twist, ros.twist.covariance.reshape(6, 6)
    return Odometry(
        pose=_planar(ros.pose.pose),
        twist=Twist(_vector(twist.linear), _vector(twist.angular), covariance),
        spatial=_spatial(ros.pose.pose, ros.pose.covariance),
        child_frame=_frame(ros.child_frame_id),
        **_about(ros, context),
    )


def _imu(ros: Any, context: Context) -> Imu:
    return Imu(
        orientation=_quaternion(ros.orientation),
        angular_velocity=_vector(ros.angular_velocity),
        acceleration=_vector(ros.linear_acceleration),
        orientation_covariance=ros.orientation_covariance.reshape(3, 3),
        angular_velocity_covariance=ros.angular_velocity_covariance.reshape(3, 3),
        acceleration_covariance=ros.linear_acceleration_covariance.reshape(3, 3),
        **_about(ros, context),
    )


def _fix(ros: Any, context: Context) -> GpsFix:
    return GpsFix(
        latitude_deg=ros.latitude,
        longitude_deg=ros.longitude,
        altitude=ros.altitude,
        covariance=ros.position_covariance.reshape(3, 3),
        status=ros.status.status,
        service=ros.status.service,
        covariance_type=ros.position_covariance_type,
        **_about(ros, context),
    )


def _image(ros: Any, context: Context) -> Image:
    return Image(pixels=pixels_of(ros), **_about(ros, context))


def _compressed(ros: Any, context: Context) -> CompressedImage:
    data = ros.data.tobytes()
    kinds = (kind for magic, kind in _FILE_MAGICS.items() if data.startswith(magic))
    return CompressedImage(format=next(kinds, ros.format), data=data, **_about(ros, context))


def _estimate(pose: Any, covariance: np.ndarray | None, **about: Any) -> PoseEstimate:
    planar = np.zeros((3, 3)) if covariance is None else covariance.reshape(6, 6)[PLANAR]
    spatial = _spatial(pose, covariance)
    return PoseEstimate(pose=_planar(pose), covariance=planar, spatial=spatial, **about)


def _cloud(ros: Any, context: Context) -> ParticleCloud:
    rows = [(pose.x, pose.y, pose.theta) for pose in map(_planar, ros.poses)]
    return ParticleCloud(poses=np.array(rows, np.float32).reshape(-1, 3), **_about(ros, context))


def _grid(ros: Any, context: Context) -> OccupancyGrid:
    info = ros.info
    if len(ros.data) != info.height * info.width:
        raise ValueError("the number of cells is not the map's size")
    return OccupancyGrid(
        resolution=float(str(np.float32(info.resolution))),  # 0.05, and not 0.0500000007.
        origin=_planar(info.origin),
        cells=ros.data.reshape(info.height, info.width),
        frame=_frame(ros.header.frame_id),
    )


def _transforms(links: list[Any], context: Context) -> Transforms:
    converted = (
        Transform(
            context.time(link),
            _frame(link.header.frame_id),
            _frame(link.child_frame_id),
            _vector(link.transform.translation),
            _quaternion(link.transform.rotation),
        )
        for link in links
    )
    return Transforms(tuple(converted), context.static)


def _velocity(ros: Any, context: Context) -> Velocity:
    return Velocity(ros.linear.x, ros.linear.y, ros.angular.z)


CONVERTERS: dict[str, tuple[type, Callable[[Any, Context], Any]]] = {
    "sensor_msgs/msg/LaserScan": (LaserScan, _scan),
    "sensor_msgs/msg/Imu": (Imu, _imu),
    "sensor_msgs/msg/NavSatFix": (GpsFix, _fix),
    "sensor_msgs/msg/Image": (Image, _image),
    "sensor_msgs/msg/CompressedImage": (CompressedImage, _compressed),
    "nav_msgs/msg/Odometry": (Odometry, _odometry),
    "nav_msgs/msg/OccupancyGrid": (OccupancyGrid, _grid),
    "tf2_msgs/msg/TFMessage": (Transforms, lambda ros, at: _transforms(ros.transforms, at)),
    "tf/msg/tfMessage": (Transforms, lambda ros, at: _transforms(ros.transforms, at)),
    "geometry_msgs/msg/TransformStamped": (Transforms, lambda ros, at: _transforms([ros], at)),
    "geometry_msgs/msg/Twist": (Velocity, _velocity),
    "geometry_msgs/msg/TwistStamped": (Velocity, lambda ros, at: _velocity(ros.twist, at)),
    "geometry_msgs/msg/PoseArray": (ParticleCloud, _cloud),
    "geometry_msgs/msg/PoseWithCovarianceStamped": (
        PoseEstimate,
        lambda ros, at: _estimate(ros.pose.pose, ros.pose.covariance, **_about(ros, at)),
    ),
    "geometry_msgs/msg/PoseStamped": (
        PoseEstimate,
        lambda ros, at: _estimate(ros.pose, None, **_about(ros, at)),
    ),
    "geometry_msgs/msg/Pose": (
        PoseEstimate,
        lambda ros, at: _estimate(ros, None, time=at.received),
    ),
    "geometry_msgs/msg/Pose2D": (
        PoseEstimate,
        lambda ros, at: PoseEstimate(at.received, Pose(ros.x, ros.y, ros.theta), np.zeros((3, 3))),
    ),
}
