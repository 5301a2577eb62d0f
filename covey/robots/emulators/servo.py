"""One Dynamixel servo, as the ROBOTIS e-manual describes it."""

from math import copysign, inf, tau

from covey.robots.protocols.dynamixel import PROTOCOLS, Instruction, Status
from covey.robots.protocols.servo_tables import MODEL, TABLES, Register

FREE_SPEED_RAD_S = 6.0
FIRMWARE = 45

# These are the manual's figures again, so that a slip in the driver's table does not cancel out.
_MOVING_SPEED = Register(32, 2)
_DRIVE_MODE, _OPERATING_MODE, _HOMING_OFFSET = Register(10, 1), Register(11, 1), Register(20, 4)
_VELOCITY_LIMIT, _STARTUP, _WATCHDOG = Register(44, 4), Register(60, 1), Register(98, 1)
_GOAL_VELOCITY, _PROFILE_VELOCITY = Register(104, 4), Register(112, 4)
_GOALS = {*range(100, 108), *range(116, 120)}
_REVERSE, _TIME_BASED, _TORQUE_BY_GOAL = 0x01, 0x04, 0x08
_VELOCITY, _POSITION, _EXTENDED, _CURRENT_BASED = 1, 3, 4, 5
_TRIPPED = 0xFF


class ServoEmulator:
    """A control table, and a horn that has no load and reaches its speed at once.

    `ticks` is where the horn truly is, anticlockwise, whatever the servo makes of that. `faults`
    are the bits of a hardware error. One that shuts a servo down takes its torque away.

    The manual does not say whether a servo takes its position as its goal when its torque comes
    on, so `adopts_position` chooses. In wheel, current and PWM mode the horn stands still.
    """

    def __init__(self, protocol: int, id: int) -> None:
        self.protocol, self.id, self.table = protocol, id, TABLES[protocol]
        self.ticks = float(self.table.middle)
        self.adopts_position = protocol == 2
        self.memory = bytearray(50 if protocol == 1 else 662)
        self[MODEL] = 64 if protocol == 1 else 1030
        self[self.table.highest], self[self.table.firmware] = self.table.top, FIRMWARE
        if protocol == 2:
            self[_OPERATING_MODE], self[_VELOCITY_LIMIT] = _POSITION, 330
        self.reboot()

    def __getitem__(self, register: Register) -> int:
        return register.unpack(self.memory)

    def __setitem__(self, register: Register, value: int) -> None:
        self.memory[register.address : register.end] = register.pack(value)

    def reboot(self) -> None:
        """As when the power comes back: all but the EEPROM is forgotten."""
        table = self.table
        self.memory[table.torque.address :] = bytes(len(self.memory) - table.torque.address)
        self._forget_turns()
        self[table.goal] = self[table.position]
        self[table.volts], self[table.celsius] = 120, 32
        if table.torque_limit:
            self[table.torque_limit] = 1023
        self[table.torque] = self._x_only(_STARTUP) & 1
        self.faults, self.silence_s, self._ticks_per_s = 0, 0.0, inf

    def _x_only(self, register: Register) -> int:
        """The value of one that only the X series has, or 0 on an AX or RX."""
        return self[register] if self.protocol == 2 else 0

    @property
    def _mode(self) -> int | None:
        if self.protocol == 2:
            return self[_OPERATING_MODE]
        return _POSITION if self[self.table.lowest] or self[self.table.highest] else None

    @property
    def _sign(self) -> int:
        return -1 if self._x_only(_DRIVE_MODE) & _REVERSE else 1

    @property
    def _actual(self) -> float:
        return self.table.middle + self._sign * (self.ticks - self.table.middle)

    @property
    def _present(self) -> float:
        offset = self._x_only(_HOMING_OFFSET)
        ignored = self._mode == _POSITION and not -1024 <= offset <= 1024
        return self._actual - 4096 * self._turns + (0 if ignored else offset)

    def _forget_turns(self) -> None:
        self._turns = round(self._actual) // 4096 if self.protocol == 2 else 0
        self[self.table.position] = round(self._present)

    @property
    def driven(self) -> bool:
        return bool(self[self.table.torque] and self[self.table.torque_limit or self.table.torque])

    def turn(self, seconds: float) -> None:
        """Let time pass. `silence_s` is how long no instruction has come."""
        table, before = self.table, self.ticks
        if table.describe_faults(self.faults):
            self[table.torque_limit or table.torque] = 0
        if table.faults:
            self[table.faults] = self.faults
        watching = self[table.torque] and 0 < self._x_only(_WATCHDOG) < 128
        patience = max(0.02 * self[_WATCHDOG] - self.silence_s, 0) if watching else inf
        self._move(min(seconds, patience))
        self.silence_s += seconds
        self[table.position] = round(self._present)
        if seconds > patience:
            self[_WATCHDOG], self[_GOAL_VELOCITY] = _TRIPPED, 0
            self[table.goal] = self[table.position]
        if seconds > 0:
            speed = round(self._sign * (self.ticks - before) / seconds / self._speed_unit)
            self[table.speed] = 0x400 - speed if speed < 0 and self.protocol == 1 else speed

    @property
    def _speed_unit(self) -> float:
        """In ticks a second."""
        return self.table.speed_rpm * tau / 60 / self.table.tick_rad

    def _move(self, seconds: float) -> None:
        if not self.driven or seconds <= 0 or self._x_only(_WATCHDOG) == _TRIPPED:
            return
        if self._mode == _VELOCITY:
            way, rate = self[_GOAL_VELOCITY] * self._speed_unit * seconds, inf
        elif self._mode in (_POSITION, _EXTENDED, _CURRENT_BASED):
            way, rate = self[self.table.goal] - self._present, self._ticks_per_s
        else:
            return
        most = min(rate, FREE_SPEED_RAD_S / self.table.tick_rad) * seconds
        self.ticks += self._sign * copysign(min(abs(way), most), way)

    def _plan(self) -> None:
        """Make the profile for the way to the goal."""
        value = self[_PROFILE_VELOCITY if self.protocol == 2 else _MOVING_SPEED]
        if value == 0:
            self._ticks_per_s = inf
        elif self._x_only(_DRIVE_MODE) & _TIME_BASED:
            self._ticks_per_s = abs(self[self.table.goal] - self._present) / (value / 1000)
        else:
            self._ticks_per_s = value * self._speed_unit

    def status(self, error: int = 0, data: bytes = b"") -> Status:
        alert = self.faults if self.protocol == 1 else 0x80 * bool(self.faults)
        return Status(self.id, error | alert, data)

    def read(self, address: int, count: int) -> Status:
        if address + count > len(self.memory):
            return self._refuse(0x08, 7)
        return self.status(0, bytes(self.memory[address : address + count]))

    def write(self, address: int, data: bytes) -> Status:
        table, span = self.table, range(address, address + len(data))
        locked = self.protocol == 2 and address < table.torque.address and self[table.torque]
        if locked or address < MODEL.end or span.stop > len(self.memory):
            return self._refuse(0x08, 7)
        written = self.memory[:address] + data + self.memory[span.stop :]
        if refusal := self._check(span, written):
            return refusal
        was_limp, tripped = not self[table.torque], self._x_only(_WATCHDOG) == _TRIPPED
        self.memory[:] = written
        if tripped and self[_WATCHDOG]:  # Only 0 clears it.
            self[_WATCHDOG] = _TRIPPED
        aimed = table.goal.address in span
        if aimed and (self.protocol == 1 or self[_DRIVE_MODE] & _TORQUE_BY_GOAL):
            self[table.torque] = 1
        woken = was_limp and self[table.torque]
        if woken and self._mode == _POSITION:
            self._forget_turns()
        if woken and self.adopts_position and not aimed:
            self[table.goal] = round(self._present)
        # An X servo keeps the profile that it has until the next goal.
        if aimed or woken or self.protocol == 1:
            self._plan()
        return self.status()

    def _check(self, span: range, written: bytearray) -> Status | None:
        """The refusal of a write to those addresses that would leave this memory."""
        table, profile = self.table, _PROFILE_VELOCITY if self.protocol == 2 else _MOVING_SPEED
        if self._x_only(_WATCHDOG) == _TRIPPED and not _GOALS.isdisjoint(span):
            return self.status(4)
        if _WATCHDOG.address in span and self[table.firmware] < 38:
            return self.status(7)
        if _WATCHDOG.address in span and _WATCHDOG.unpack(written) > 127:
            return self.status(4)
        if self.protocol == 1:
            fastest = 1023 if self._mode == _POSITION else 2047
        else:  # The manual bounded it so until it described time-based profiles.
            fastest = self[_VELOCITY_LIMIT] if self[table.firmware] < 42 else 32_767
        if profile.address in span and not 0 <= profile.unpack(written) <= fastest:
            return self._refuse(0x08, 4)
        lowest, highest = self[table.lowest], self[table.highest]
        if self._mode in (_EXTENDED, _CURRENT_BASED):
            lowest, highest = -1_048_575, 1_048_575
        if table.goal.address in span and not lowest <= table.goal.unpack(written) <= highest:
            return self._refuse(0x02, 6)
        return None

    def obey(self, code: int, parameters: bytes) -> Status:
        """It knows a ping, a read and a write, and refuses any other instruction as unknown."""
        width = PROTOCOLS[self.protocol].width
        address, rest = int.from_bytes(parameters[:width], "little"), parameters[width:]
        match code:
            case Instruction.PING:
                about = MODEL.pack(self[MODEL]) + bytes([self[self.table.firmware]])
                return self.status(0, about if self.protocol == 2 else b"")
            case Instruction.READ if len(rest) == width:
                return self.read(address, int.from_bytes(rest, "little"))
            case Instruction.WRITE if rest:
                return self.write(address, rest)
        return self._refuse(0x40, 2)

    def _refuse(self, error_in_1: int, error_in_2: int) -> Status:
        return self.status(error_in_1 if self.protocol == 1 else error_in_2)
