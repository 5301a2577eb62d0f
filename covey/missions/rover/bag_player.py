"""The driver that stands in for a rover's sensors, by playing a bag."""

import heapq
import itertools
from pathlib import Path

import numpy as np
import trio

from covey import Driver, Output
from covey.messages.sensors import GpsFix, Imu, WheelEncoders
from covey.missions.rover.messages import BagEnd
from covey.missions.rover.rover import SkidSteer, level_imu

LONGEST_WAIT_S = 5.0
"""Longer silences in a bag are cut to this."""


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
        if self.bag:  # Only then is the extra `ros` needed.
            from covey.missions.rover.bag_reader import read_wheeled_drive

            topics = {"odometry": self.odometry_topic, "imu": self.imu_topic, "gps": self.gps_topic}
            self.drive = read_wheeled_drive(self.bag, topics)

    async def run(self) -> None:
        if not self.bag:
            return
        imu, wheels, _ = tables = self.drive.imu, self.drive.wheels, self.drive.fixes
        streams = (zip(table, itertools.repeat(table)) for table in tables)
        due, before, end = trio.current_time(), 0.0, max(table[-1, 0] for table in tables)
        for row, table in heapq.merge(*streams, key=lambda pair: pair[0][0]):
            time, *values = row.tolist()
            due, before = due + min(time - before, LONGEST_WAIT_S), time
            await trio.sleep_until(due)
            if table is imu:
                self.imu.send(level_imu(time, values[:6], values[6]))
            elif table is wheels:
                self.encoders.send(WheelEncoders(time, *self.frame.rotations(*values)))
            else:
                self.gps.send(GpsFix(time, values[0], values[1], values[2], np.zeros((3, 3))))
                self.show_progress(float(time / end), f"{time:.0f} of {end:.0f} s")
        await trio.sleep(1.0)  # For the last estimates to reach the judge.
        self.bag_end.send(BagEnd())
