"""The driver of a chain of Dynamixel servos."""

import contextlib
import itertools
from math import isfinite, nan, pi
from pathlib import Path
from typing import Annotated, Literal

import trio

from covey.actors.devices.device import Device, DeviceError, need
from covey.actors.devices.joints import Joint, Servo
from covey.actors.devices.serial_line import SerialLine
from covey.actors.devices.servo_bus import NoAnswer, ServoBus
from covey.actors.devices.servo_chain import ServoChain
from covey.errors import suggest
from covey.messages.devices import JointStates, JointTargets
from covey.robots.protocols.dynamixel import PROTOCOLS
from covey.robots.protocols.servo_tables import MODEL, MODELS, WATCHDOG_TRIPPED
from covey.runtime.handlers import on
from covey.runtime.parameters import Limits, Positive
from covey.runtime.ports import Output

__all__ = ["Dynamixels"]

MISSES_FORGIVEN = 4
LONGEST_STEP_S = 0.1
"""After a longer hitch, goals do not catch up in one leap."""
_WRAP_RAD = pi
"""An angle that changes by more between two readings has wrapped around."""


class Dynamixels(Device):
    """Each period it reads all joints, and moves them by one sync write.

    Nothing is written until the first command or stop, and nothing ever to the EEPROM. All joints
    stop when commands cease, a servo falls silent or shuts down, or the driver ends.
    """

    port: Path = Path("/dev/ttyUSB0")
    protocol: Literal[1, 2]
    """1 for the AX-12, RX-28 and RX-64, or 2 for the XM430 and XL430."""
    baud: Annotated[int, Limits(above=0, at_most=100_000_000)] = 57_600
    """An AX-12 is shipped at 1,000,000. At 57,600 a cycle of two X servos takes about 30 ms."""
    servos: dict[str, Servo]
    """By the joint's name."""
    period_s: Annotated[float, Limits(at_least=0.001, at_most=1)] = 0.02
    """A bus that is too slow for it runs as fast as it can."""
    max_speed: Positive = 3.0
    """In rad/s. The servo itself is set to it. Goals move no faster either, so a servo that is cut
    off has little left to go."""
    stop: Literal["hold", "relax"] = "hold"
    """A joint that stops keeps its place, or goes limp."""
    timeout_s: Positive = 0.05
    """How long to wait for a reply, beyond the time that its bytes take."""
    other_models: tuple[int, ...] = ()
    """Numbers of further models that have the same control table and units."""
    watchdog_s: Annotated[float, Limits(at_least=0, at_most=2.54)] = 0.2
    """A servo that has a bus watchdog stops after this much silence, or two cycles if that is
    longer. 0 switches it off."""

    joint_states = Output(JointStates)

    def check_parameters(self) -> None:
        ids = [servo.id for servo in self.servos.values()]
        if not ids:
            raise ValueError("servos: name at least one, such as { knee = { id = 1 } }")
        if twice := [id for id in ids if ids.count(id) > 1]:
            raise ValueError(f"servos: two have the ID {twice[0]}")
        if max(ids) > (highest := PROTOCOLS[self.protocol].highest_id):
            raise ValueError(f"servos: in Protocol {self.protocol}.0 IDs go up to {highest}")

    def start(self) -> None:
        need("serial")
        super().start()
        self._targets: dict[str, float] = {}
        self._bad_command, self._commanded = "", self.restarted
        self._must_stop = trio.Event()
        self._stopped_in_outage: set[str] = set()
        self._angles: dict[str, float] = {}

    def label(self) -> str:
        return str(self.port)

    @on("joint_targets", optional=True)
    def aim(self, targets: JointTargets) -> None:
        flaw = self._flaw(targets)
        self._bad_command = flaw and f"a command is refused: {flaw}"
        before = self._targets if self._commanded else self.servos
        self._targets = {} if flaw else dict(zip(targets.names, targets.angles, strict=True))
        self._commanded = True
        if any(name not in self._targets for name in before):
            self._must_stop.set()

    def _flaw(self, targets: JointTargets) -> str:
        if len(targets.names) != len(targets.angles):
            return f"it has {len(targets.names)} names and {len(targets.angles)} angles"
        for name, angle in zip(targets.names, targets.angles, strict=True):
            if name not in self.servos:
                return f'there is no joint "{name[:64]}".{suggest(name, self.servos)}'
            if not isfinite(angle):
                return f"the angle of {name} is {angle}"
        return ""

    async def operate(self) -> None:
        with SerialLine(self.port, self.baud) as line:
            bus = ServoBus(line, self.protocol, self.baud, self.timeout_s)
            self._chain = ServoChain(bus, self)
            try:
                await self._find_servos()
                await self._cycle()
            finally:
                self._count_bad_replies()
                with contextlib.suppress(DeviceError):
                    self._leave()

    def _leave(self) -> None:
        chain = self._chain
        if self._commanded:
            chain.halt(chain.joints)
            if self.stop == "relax" and self._has_worked:  # Else their models are unknown.
                found = {joint.id for joint in chain.joints}
                chain.relax_unseen(s.id for s in self.servos.values() if s.id not in found)
            chain.release()

    async def _find_servos(self) -> None:
        """Stops each as it is found, since an earlier life or connection may have left it going."""
        chain, errors = self._chain, list[DeviceError]()
        for name, servo in self.servos.items():
            try:
                joint = await self._find(name, servo)
            except DeviceError as error:
                if not self._has_worked:
                    raise
                errors.append(error)  # Those behind it must still be stopped.
                continue
            joint.stopped = name in self._stopped_in_outage
            chain.joints.append(joint)
            if self._commanded and (errors or name not in self._targets):
                chain.halt([joint])
                await chain.check_pins()
        if errors:
            if self._commanded:
                self._stopped_in_outage = {joint.name for joint in chain.joints}
            raise errors[0]
        self._stopped_in_outage = set()

    async def _find(self, name: str, servo: Servo) -> Joint:
        chain, known = self._chain, MODELS[self.protocol]
        try:
            model = MODEL.unpack((await chain.bus.read(servo.id, *MODEL)).data)
        except NoAnswer:
            raise DeviceError(
                f"servo {servo.id} ({name}) does not answer. Is it powered, "
                f"and set to that ID, {self.baud} baud and Protocol {self.protocol}.0?"
            ) from None
        if model not in known and model not in self.other_models:
            raise DeviceError(
                f"servo {servo.id} ({name}) is of the unknown model {model}. If its table and "
                f"units are those of the {', '.join(known.values())}, list it in other_models"
            )
        eeprom = await chain.bus.read(servo.id, 0, chain.table.torque.address)
        joint = Joint(name, servo, chain.table, eeprom.data)
        await chain.examine(joint)
        await chain.locate(joint)
        return joint

    async def _cycle(self) -> None:
        chain, joints = self._chain, self._chain.joints
        due = moved_at = trio.current_time()
        for next_to_examine in itertools.cycle(joints):
            self._must_stop = trio.Event()
            await self._measure()
            faults = [f"{joint} is {joint.fault}" for joint in joints if joint.fault]
            faults += self._wraps()
            seconds, moved_at = trio.current_time() - moved_at, trio.current_time()
            targets = {} if faults else self._targets
            if self._commanded:
                chain.halt(joint for joint in joints if joint.name not in targets)
            lull = chain.may_have_tripped()  # If so, look at all of them before any moves on.
            await chain.drive({} if lull else targets, min(seconds, LONGEST_STEP_S))
            for joint in joints if lull else [next_to_examine]:
                if not joint.missed:
                    with contextlib.suppress(NoAnswer):
                        await chain.examine(joint)
            tripped = [j for j in joints if j.watchdog == WATCHDOG_TRIPPED and j.name in targets]
            faults += [f"{joint} was stopped by its bus watchdog" for joint in tripped]
            self._count_bad_replies()
            self.report(", ".join(faults) or self._bad_command)
            due = max(due + self.period_s, trio.current_time())
            with trio.move_on_at(due):
                await self._must_stop.wait()
            due = min(due, trio.current_time()) if self._must_stop.is_set() else due

    async def _measure(self) -> None:
        joints, time = self._chain.joints, self.now
        await self._chain.measure()
        if silent := [joint for joint in joints if joint.missed > MISSES_FORGIVEN]:
            raise DeviceError(f"{silent[0]} has stopped answering")
        states = JointStates(
            time,
            names=tuple(joint.name for joint in joints),
            angles=tuple(nan if joint.missed else joint.angle for joint in joints),
            speeds=tuple(nan if joint.missed else joint.speed for joint in joints),
            volts=tuple(joint.volts for joint in joints),
            celsius=tuple(joint.celsius for joint in joints),
        )
        self.joint_states.send(states)

    def _wraps(self) -> list[str]:
        """Of joints that fell past the end of their encoder's turn while they were commanded."""
        faults = []
        for joint in self._chain.joints:
            name, angle = joint.name, joint.angle
            if name not in self._targets:
                self._angles.pop(name, None)
                continue
            leap, way = angle - self._angles.get(name, angle), angle - self._targets[name]
            if min(abs(leap), abs(way)) < _WRAP_RAD:
                self._angles[name] = angle
            else:
                faults.append(
                    f"{joint} has passed the end of its turn, and would go the long way round"
                )
        return faults

    def _count_bad_replies(self) -> None:
        self.bad_replies += self._chain.bus.bad_replies
        self._chain.bus.bad_replies = 0
