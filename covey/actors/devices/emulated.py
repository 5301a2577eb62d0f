"""The real drivers, each with an emulated device at the other end of a pseudo-terminal.

They work in a simulation as well as live, and take no notice of `port`.
"""

from pathlib import Path

from covey.actors.devices.device import Device
from covey.actors.devices.dynamixel import Dynamixels
from covey.actors.devices.pseudo_terminal import Emulator, PseudoTerminal, plugged_in
from covey.actors.devices.urg import Urg
from covey.messages.devices import Cable
from covey.messages.sensors import LaserScan
from covey.robots.emulators.dynamixel import BusEmulator
from covey.robots.emulators.urg import UrgEmulator
from covey.runtime.handlers import on

__all__ = ["EmulatedDynamixels", "EmulatedUrg"]


class _Emulated(Device):
    port: Path = Path()

    def _attach(self, emulator: Emulator) -> None:
        self._emulator = emulator
        self.terminal: PseudoTerminal | None = None

    def keeps_real_time(self) -> bool:
        return False

    @on("cable", optional=True, operator=True)
    def handle_cable(self, cable: Cable) -> None:
        if self.terminal:
            (self.terminal.plug if cable.plugged else self.terminal.unplug)()

    async def run(self) -> None:
        async with plugged_in(self._emulator) as self.terminal:
            self.port = self.terminal.port
            await super().run()


class EmulatedUrg(_Emulated, Urg):
    """The lidar sees what a world sends on `simulated_scan`, and `scan` comes out of the driver."""

    def start(self) -> None:
        super().start()
        self.emulator = UrgEmulator(old_protocol=True)
        self._attach(self.emulator)

    @on("simulated_scan", keep="latest")
    def sweep(self, scan: LaserScan) -> None:
        sent = self.emulator.sweep(round(1000 * scan.time), self.emulator.values_of(scan))
        if self.terminal:
            self.terminal.emit(sent)


class EmulatedDynamixels(_Emulated, Dynamixels):
    """Each servo is an RX-64 or an XM430 without load, and starts in its middle."""

    def start(self) -> None:
        super().start()
        self.emulator = BusEmulator(self.protocol, [servo.id for servo in self.servos.values()])
        self._attach(self.emulator)
