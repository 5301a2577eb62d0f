"""The rover's slip, and the end of its bag."""

from covey import message


@message
class WheelSlip:
    """How a body moved beyond what its wheels say, in m/s and rad/s, since the last report.

    Wheels that spin give a negative `forward`. `slipping` says that it is more than noise.
    """

    time: float
    forward: float
    left: float
    turn: float
    slipping: bool


@message
class TrueSlip:
    """The same, as a simulated world knows it. Only judges and displays may subscribe."""

    time: float
    forward: float
    left: float


@message
class BagEnd:
    """A played bag is over."""
