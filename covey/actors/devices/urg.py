"""The driver of a Hokuyo URG lidar."""

import contextlib
from collections import deque
from pathlib import Path
from typing import Annotated

import numpy as np
import trio

from covey.actors.devices.device import Device, DeviceError, need
from covey.actors.devices.serial_line import SerialLine
from covey.messages.geometry import Pose
from covey.messages.sensors import LaserScan
from covey.robots.protocols import scip
from covey.robots.protocols.scip import RawScan, Reply, ScipError, Specification
from covey.runtime.parameters import Limits, NotNegative, Positive
from covey.runtime.ports import Output

__all__ = ["Urg"]


class Urg(Device):
    """Streams scans over SCIP 2.0. A damaged one is dropped and counted.

    The lidar states its own steps and speed. Its laser is switched off when the driver ends.
    """

    port: Path = Path("/dev/ttyACM0")
    baud: Annotated[int, Limits(above=0, at_most=100_000_000)] = 115_200
    """USB ignores it. On RS-232 give the lidar's own rate, since the driver does not change it."""
    mount: Pose = Pose()
    """The lidar's pose in the robot's frame."""
    range_max: Positive | None = None
    """Further than this counts as no echo. By default it is what the lidar states."""
    cluster: Annotated[int, Limits(at_least=1, at_most=99)] = 1
    """That many steps make one beam, which has the nearest of their ranges."""
    skip: Annotated[int, Limits(at_least=0, at_most=9)] = 0
    """Scans to leave out after each one that is sent."""
    latency_s: NotNegative | None = None
    """From a scan's measuring to its soonest arrival. By default one turn of the mirror."""
    timeout_s: Positive = 2.0
    """A lidar whose reply or scan is this late counts as lost."""

    scan = Output(LaserScan)

    def start(self) -> None:
        need("serial")
        super().start()

    def label(self) -> str:
        return str(self.port)

    async def operate(self) -> None:
        with SerialLine(self.port, self.baud) as self._line:
            self._splitter, self._replies = scip.ReplySplitter(), deque[bytes]()
            try:
                await self._stream(await self._greet())
            except ScipError as error:
                self.bad_replies += 1
                raise DeviceError(str(error)) from None
            finally:
                with contextlib.suppress(DeviceError):
                    self._line.put(b"QT\n")

    async def _greet(self) -> Specification:
        # Whether it is in SCIP 1.1 or knows no such command, the answer is of no use.
        await self._ask("SCIP2.0")
        await self._ask("QT")  # It may still be streaming for a driver that was killed.
        return Specification.of(await self._order("PP"))

    async def _stream(self, lidar: Specification) -> None:
        command = scip.stream_command(lidar.first, lidar.last, self.cluster, self.skip)
        await self._order(command)
        clock, trouble = scip.StampClock(), "it has stopped sending scans"
        patience = self.timeout_s + (self.skip + 1) * lidar.period_s
        deadline = trio.current_time() + patience
        while data := await self._next(deadline):
            try:
                reply = Reply.decode(data)
                # The echo has no checksum, and yet says where the beams point.
                if reply.echo != command:
                    raise ScipError("the reply is to another command")
                raw = reply.scan() if reply.status == "99" else None
            except ScipError as error:
                self.bad_replies += 1
                trouble = f"its scans come damaged: {error}"
                continue
            if raw is not None:
                arrived = clock.earliest_arrival(raw.stamp_ms, self.now)
                self.scan.send(self._message(lidar, raw, arrived))
                self.report()
                trouble = "it has stopped sending scans"
            elif "21" <= reply.status <= "49":  # It goes on by itself, with status 98.
                self.report(trouble := scip.explain(reply))
            elif reply.status != "98":
                raise DeviceError(scip.explain(reply))
            deadline = trio.current_time() + patience
        raise DeviceError(trouble)

    def _message(self, lidar: Specification, raw: RawScan, arrived: float) -> LaserScan:
        range_max = min(self.range_max or np.inf, lidar.farthest_mm / 1000)
        ranges = np.minimum(lidar.metres(raw.values), range_max)
        return LaserScan(
            time=arrived - (lidar.period_s if self.latency_s is None else self.latency_s),
            angle_min=(raw.first + (raw.cluster - 1) / 2 - lidar.ahead) * lidar.step_rad,
            angle_step=raw.cluster * lidar.step_rad,
            range_min=lidar.nearest_mm / 1000,
            range_max=range_max,
            ranges=ranges.astype(np.float32),
            mount=self.mount,
            beam_s=raw.cluster * lidar.period_s / lidar.steps_per_turn,
            period_s=(self.skip + 1) * lidar.period_s,
        )

    async def _next(self, deadline: float) -> bytes | None:
        """The next reply, or None at the deadline, however much else keeps coming."""
        while not self._replies:
            late = trio.current_time() >= deadline
            self._replies.extend(self._splitter.feed(await self._line.receive(deadline)))
            if late:
                break
        return self._replies.popleft() if self._replies else None

    async def _ask(self, command: str) -> bytes:
        await self._line.send(echo := f"{command}\n".encode())
        deadline = trio.current_time() + self.timeout_s
        while data := await self._next(deadline):
            if echo in data:
                return data[data.index(echo) :]
        raise DeviceError(f"no answer to {command}. Is it a URG, powered, and at {self.baud} baud?")

    async def _order(self, command: str) -> Reply:
        reply = Reply.decode(await self._ask(command))
        if reply.status != "00":
            raise DeviceError(scip.explain(reply))
        return reply
