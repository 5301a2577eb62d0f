"""The actor of bearing-only SLAM."""

import numpy as np

from covey import Actor, Output, on
from covey.messages.geometry import PoseEstimate
from covey.messages.sensors import Odometry
from covey.missions.floor_cleaner.bearing_slam import BearingSlam, SlamSettings
from covey.missions.floor_cleaner.messages import BeaconRange, Bumper, FeatureBearings, FeatureMap
from covey.robots.geometry import as_array, as_pose, relative


class BearingMapper(Actor):
    """Sends a pose for each odometry. Other readings count as taken at the newest odometry."""

    start_pose: tuple[float, float, float] = (0.0, 0.0, 0.0)
    settings: SlamSettings = SlamSettings()
    ransac: bool = True

    pose = Output(PoseEstimate)
    features = Output(FeatureMap)

    def start(self) -> None:
        self.slam = BearingSlam(self.start_pose, self.random, self.settings, self.ransac)
        self.wheels: Odometry | None = None
        self.touching = self.touched = False

    @on("bumper", optional=True)
    def feel(self, bumper: Bumper) -> None:
        self.touching = bumper.contact is not None
        self.touched |= self.touching

    @on("odometry")
    def move(self, odometry: Odometry) -> None:
        if not np.isfinite(as_array(odometry.pose)).all():
            return
        if self.wheels:
            self.slam.move(relative(self.wheels.pose, odometry.pose), blocked=self.touched)
        self.wheels, self.touched = odometry, self.touching
        covariance = self.slam.core.covariance[:3, :3]
        self.pose.send(PoseEstimate(odometry.time, as_pose(self.slam.pose), covariance))

    @on("beacon", optional=True)
    def hear(self, reading: BeaconRange) -> None:
        self.slam.take_range(reading.beacon, reading.distance)

    @on("bearings")
    def see(self, frame: FeatureBearings) -> None:
        used, rejected = self.slam.take_bearings(frame.labels, frame.angles)
        x, y, heading = self.slam.pose.tolist()
        rays = heading + frame.angles
        mapped = self.slam.features()
        self.features.send(FeatureMap(frame.time, *mapped, (x, y), rays[used], rays[rejected]))
