"""What a bicycle's sensors read."""

from covey import message


@message
class LocalFix:
    """A GPS reading in the map's frame: a position in m, and a velocity in m/s."""

    time: float
    position: tuple[float, float]
    velocity: tuple[float, float]


@message
class SteeringAngle:
    """Of a front wheel, positive to the left."""

    time: float
    angle: float


@message
class WheelPulses:
    """How often a wheel's magnet was seen to pass in the `seconds` before `time`."""

    time: float
    seconds: float
    count: int
