"""A joint as the deployment describes it, and its state while its servo is connected."""

from dataclasses import dataclass
from math import ceil, floor, nan
from typing import Annotated

from covey.actors.devices.device import DeviceError
from covey.robots.protocols.servo_tables import (
    LARGEST_OFFSET,
    POSITION_MODE,
    REVERSE,
    TIME_BASED,
    WATCHDOG_FIRMWARE,
    Table,
)
from covey.runtime.parameters import Limits

_SLACK_RAD = 0.02
"""A servo no further than this past a limit of its own is held at the limit."""


@dataclass(frozen=True)
class Servo:
    """The joint's angle is 0 when the horn is `zero` radians anticlockwise of its middle.

    A Homing Offset in the servo moves that middle. `reversed` makes clockwise positive, whatever
    the servo's Drive Mode. `lowest` and `highest` bound the joint's angle, as do the limits in the
    servo itself.
    """

    id: Annotated[int, Limits(at_least=0, at_most=253)]
    zero: float = 0.0
    reversed: bool = False
    lowest: float = -7.0
    highest: float = 7.0

    def __post_init__(self) -> None:
        if self.lowest > self.highest:
            raise ValueError(f"lowest ({self.lowest}) is above highest ({self.highest})")


class Joint:
    """Counts in the servo's ticks. `goal` is None while the driver does not move it.

    It is `stopped` from a stop until it is driven again or is found to have switched itself on.
    `watchdog` is what that register is believed to hold. For `pinned`, see `ServoChain`.
    """

    def __init__(self, name: str, servo: Servo, table: Table, eeprom: bytes) -> None:
        self.name, self.id, self._servo, self._table = name, servo.id, servo, table
        self.goal: float | None = None
        self.position = self.missed = self.watchdog = 0
        self.speed = self.volts = self.celsius = nan
        self.fault = ""
        self.powered = self.stopped = self.pinned = False
        self._own_limits = table.lowest.unpack(eeprom), table.highest.unpack(eeprom)
        if table.mode and (mode := table.mode.unpack(eeprom)) != POSITION_MODE:
            raise DeviceError(
                f"{self} is not in position mode: its Operating Mode is {mode}, not 3"
            )
        if not table.mode and self._own_limits == (0, 0):
            raise DeviceError(f"{self} is not in position mode: both of its angle limits are 0")
        drive_mode, offset, speed_limit = (
            register.unpack(eeprom) if register else 0
            for register in (table.drive_mode, table.offset, table.speed_limit)
        )
        self.timed = bool(drive_mode & TIME_BASED)
        self.has_watchdog = (
            bool(table.watchdog) and table.firmware.unpack(eeprom) >= WATCHDOG_FIRMWARE
        )
        self._sign = -1 if servo.reversed else 1
        self._anticlockwise = -1 if drive_mode & REVERSE else 1
        self._offset = offset if abs(offset) <= LARGEST_OFFSET else 0
        # Older firmware refuses a profile above the velocity limit, and the goal along with it.
        self._fastest = speed_limit or table.top_profile
        low, high = sorted(self._ticks(limit) for limit in (servo.lowest, servo.highest))
        self._allowed = ceil(low), floor(high)
        lowest = max(self._allowed[0], self._own_limits[0], self._offset)
        if lowest > min(self._allowed[1], self._own_limits[1], self._offset + table.top):
            raise DeviceError(f"{self} has limits of its own that leave none of the joint's range")

    def __str__(self) -> str:
        return f"servo {self.id} ({self.name})"

    def _ticks(self, angle: float) -> float:
        turned = self._sign * angle + self._servo.zero
        return self._table.middle + self._anticlockwise * turned / self._table.tick_rad

    def measure(self, data: bytes, first: int) -> None:
        table = self._table
        self.position, self.missed = table.position.unpack(data, first), 0
        # A limp X servo counts turns, and forgets them as its torque comes on. Its offset stays.
        if not self.powered:
            self.position = (self.position - self._offset) % (table.top + 1) + self._offset
        speed = table.radians_per_second(table.speed.unpack(data, first))
        self.speed = self._sign * self._anticlockwise * speed

    @property
    def angle(self) -> float:
        turned = self._anticlockwise * (self.position - self._table.middle) * self._table.tick_rad
        return self._sign * (turned - self._servo.zero)

    def _side(self, ticks: float, slack: float = 0.0) -> int:
        """-1 below the servo's own limits, 1 above them, and 0 between."""
        return (ticks > self._own_limits[1] + slack) - (ticks < self._own_limits[0] - slack)

    @property
    def stranded(self) -> int:
        """The side of the servo's own limits that it is beyond, where it refuses any goal; or 0."""
        return self._side(self.position, _SLACK_RAD / self._table.tick_rad)

    def should_stay(self, angle: float) -> bool:
        """Whether it is stranded, and that target too lies out there."""
        side = self._side(_within(self._ticks(angle), *self._allowed))
        return self.goal is None and side != 0 and side == self.stranded

    def approach(self, angle: float, most: float) -> None:
        """Move the goal towards an angle by at most that many radians, from where the joint is."""
        goal, step = self.position if self.goal is None else self.goal, most / self._table.tick_rad
        # With an offset the limits reach past the end of the encoder's turn. A servo that was
        # switched on out there would find itself a whole turn from its goal.
        turn = min(self._offset, goal), max(self._offset + self._table.top, goal)
        wanted = _within(_within(self._ticks(angle), *self._allowed), *turn)
        self.goal = _within(_within(wanted, *self._own_limits), goal - step, goal + step)

    @property
    def slowest_profile(self) -> int:
        return self._table.top_profile if self.timed else 1

    def _profile(self, speed: float, ticks: float) -> int:
        """The value with which a move of that length is no faster than `speed`, in rad/s."""
        table = self._table
        if self.timed:
            return ceil(_within(1000 * ticks * table.tick_rad / speed, 1, table.top_profile))
        return int(_within(speed / table.radians_per_second(1), 1, self._fastest))

    def order(self, speed: float) -> bytes:
        """The goal, or else where it is, and the profile, in the order of their addresses.

        They always go together, so a servo that has rebooted never gets a goal at full speed.
        """
        table = self._table
        ticks = round(_within(self.position if self.goal is None else self.goal, *self._own_limits))
        profile = self._profile(speed, abs(ticks - self.position) + 0.5)  # That is rounded.
        values = {table.goal: ticks, table.profile: profile}
        return b"".join(register.pack(value) for register, value in sorted(values.items()))


def _within(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)
