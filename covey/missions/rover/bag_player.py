"""The driver that stands in for a rover's sensors, by playing a bag."""

import heapq
from pathlib import Path

import numpy as np
import trio

from covey import Driver, Output
from covey.messages.sensors import GpsFix, Imu, WheelEncoders
from covey.missions.rover.messages import BagEnd
from covey.missions.rover.rover import SkidSteer

LONGEST_WAIT_S = 5.0
_UNKNOWN, _ABSENT = np.zeros((3, 3)), np.diag([-1.0, 0.0, 0.0])


def level_imu(time: float, values: list[float], gyro_variance: float) -> Imu:
    """From three accelerations and three rates of turn."""
    x, y, z, roll, pitch, yaw = values
    rates = gyro_variance * np.eye(3)
    return Imu(time, (0.0, 0.0, 0.0, 1.0), (roll, pitch, yaw), (x, y, z), _ABSENT, rates, _UNKNOWN)


class RoverBag(Driver):
    """Plays odometry as the encoders of `frame`, with the IMU turned into the body's frame.

    Without a `bag`, this does nothing.
    """

    bag: Path | None = None
    frame: SkidSteer = SkidSteer()
    odometry_topic: str = ""
    imu_topic: str = ""
    gps_topic: str = ""

    encoders = Output(WheelEncoders)
    imu = Output(Imu)
    gps = Output(GpsFix)
    bag_end = Output(BagEnd, retain=True)

    def start(self) -> None:
        if self.bag:
            from covey.missions.rover.bags import read_wheeled_drive

            topics = {"odometry": self.odometry_topic, "imu": self.imu_topic, "gps": self.gps_topic}
            self.drive = read_wheeled_drive(self.bag, topics)

    async def run(self) -> None:
        if not self.bag:
            return
        tables = self.drive.imu, self.drive.wheels, self.drive.fixes
        streams = [
            zip(table[:, 0], [n] * len(table), strict=True) for n, table in enumerate(tables)
        ]
        rows, end = [iter(table) for table in tables], max(table[-1, 0] for table in tables)
        due, before = trio.current_time(), 0.0
        for _, kind in heapq.merge(*streams):
            time, *values = next(rows[kind]).tolist()
            due, before = due + min(time - before, LONGEST_WAIT_S), time
            await trio.sleep_until(due)
            if kind == 0:
                self.imu.send(level_imu(time, values[:6], values[6]))
            elif kind == 1:
                self.encoders.send(WheelEncoders(time, *self.frame.rotations(*values)))
            else:
                self.gps.send(GpsFix(time, values[0], values[1], values[2], _UNKNOWN))
                self.show_progress(float(time / end), f"{time:.0f} of {end:.0f} s")
        await trio.sleep(1.0)  # For the last estimates to reach the judge.
        self.bag_end.send(BagEnd())
