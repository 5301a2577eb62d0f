"""What the drivers of real devices take and give."""

from covey.messages.declare import message
from covey.messages.motion import COMMAND_LIFETIME_S

__all__ = ["Cable", "DeviceStatus", "JointStates", "JointTargets"]


@message
class DeviceStatus:
    """Sent on each change. While a device is not `working`, `note` says why.

    `bad_replies` counts those that were damaged or never came, and `outages` the times that the
    device was lost, both since the driver started.
    """

    time: float
    working: bool
    note: str = ""
    bad_replies: int = 0
    outages: int = 0


@message(expires=COMMAND_LIFETIME_S)
class JointTargets:
    """Where the named joints should go, in radians. Joints that it does not name stop."""

    names: tuple[str, ...] = ()
    angles: tuple[float, ...] = ()


@message
class JointStates:
    """Measured at `time`, in radians and rad/s. A joint that did not answer has NaN.

    `volts` and `celsius` are read from one joint at a time, and so are older.
    """

    time: float
    names: tuple[str, ...]
    angles: tuple[float, ...]
    speeds: tuple[float, ...]
    volts: tuple[float, ...]
    celsius: tuple[float, ...]


@message
class Cable:
    """Pulls an emulated device's plug, or puts it back."""

    plugged: bool
