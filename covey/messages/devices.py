"""What the drivers of real devices take and give."""

from covey.messages.declare import message
from covey.messages.motion import COMMAND_LIFETIME_S

__all__ = ["Cable", "DeviceStatus", "JointStates", "JointTargets"]


@message
class DeviceStatus:
    """Whether a driver's device works. It is sent on each change."""

    time: float
    working: bool
    note: str = ""
    """While the device is not working, the reason."""
    bad_replies: int = 0
    """How many were damaged or never came, since the driver started."""
    outages: int = 0
    """How often the device was lost, since the driver started."""


@message(expires=COMMAND_LIFETIME_S)
class JointTargets:
    """Where the named joints should go. Joints that it does not name stop."""

    names: tuple[str, ...] = ()
    angles: tuple[float, ...] = ()
    """In the order of `names`."""


@message
class JointStates:
    """What the joints measure, in the order of `names`."""

    time: float
    names: tuple[str, ...]
    angles: tuple[float, ...]
    """NaN for a joint that did not answer, as is its speed."""
    speeds: tuple[float, ...]
    volts: tuple[float, ...]
    """Read from one joint at a time, like `celsius`, and so older than `time`."""
    celsius: tuple[float, ...]


@message
class Cable:
    """Pulls an emulated device's plug, or puts it back."""

    plugged: bool
