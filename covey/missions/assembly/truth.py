"""What the simulated factory knows. Only judges and displays may subscribe to it."""

from covey import message
from covey.messages.geometry import Pose, Vector


@message
class TrueBase:
    """`holding` names a part or a towed robot. One that is `following` mirrors an external one."""

    name: str
    pose: Pose
    holding: str = ""
    following: bool = False


@message
class TruePart:
    name: str
    pose: Pose
    fastened: bool = False


@message
class TrueFactory:
    """For each command since the last of these, `ages` has its own age and that of its pose.

    A pose from before the base set off has none, since it was still true.
    """

    time: float
    bases: tuple[TrueBase, ...]
    parts: tuple[TruePart, ...]
    ages: tuple[tuple[float, float | None], ...] = ()


@message
class TrueWheels:
    """The name, pose and odometry of each base that is due for a reading."""

    time: float
    bases: tuple[tuple[str, Pose, Vector], ...]
