"""Where a humanoid's mass and feet are, from its joints, inertial unit and foot pressure.

Points in the plane are complex numbers here and in the gait, x + iy, so that a product turns them.
"""

import cmath
from collections import deque

from covey.messages.geometry import Pose, Vector
from covey.messages.humanoid import BusReading
from covey.robots.humanoid import anatomy
from covey.robots.rotations import axes

SMOOTHING = 0.4
UPRIGHT_RAD = 0.5
LOADED_N = 8.0
SETTLED_CYCLES = 5
"""A foot that has only just landed may still slide."""


def turned(vector: Vector, frame: tuple[Vector, Vector, Vector]) -> Vector:
    """From the frame with these axes into the outer one."""
    (x, y, z), (a, b, c) = vector, frame
    return (
        x * a[0] + y * b[0] + z * c[0],
        x * a[1] + y * b[1] + z * c[1],
        x * a[2] + y * b[2] + z * c[2],
    )


class Balance:
    """Its frame is level, lies between the hips and faces where the trunk does.

    A foot that bears weight is taken to stand still, which gives the velocity and the odometry.
    """

    def __init__(self) -> None:
        self.ankles = [0j, 0j]
        self.centre = self.velocity = 0j
        """Of the mass."""
        self.height = 0.0
        """Of the hips, over the floor."""
        self.position, self.heading = 0j, 0.0
        self._before: list[complex] = []
        self._velocity = 0j
        self._pressures: deque[tuple[float, float]] = deque(maxlen=SETTLED_CYCLES)

    @property
    def odometry(self) -> Pose:
        return Pose(self.position.real, self.position.imag, self.heading)

    def update(self, reading: BusReading) -> None:
        roll, pitch, self.heading = reading.attitude
        level, angles = axes(roll, pitch, 0.0), reading.angles.tolist()
        ankles = [
            turned(leg.forward(angles[first : first + 6])[:3, 3].tolist(), level)
            for leg, first in zip(anatomy.LEG_KINEMATICS, (0, 6), strict=True)
        ]
        self.ankles = [complex(x, y) for x, y, _ in ankles]
        self.height = anatomy.ANKLE_M - min(z for _, _, z in ankles)
        trunk = complex(*turned(anatomy.TRUNK_SHARE_M, level)[:2])
        self.centre = trunk + anatomy.FOOT_SHARE * sum(self.ankles)

        facing = cmath.rect(1.0, self.heading)
        places = [point * facing for point in (*self.ankles, self.centre)]
        self._pressures.append(reading.pressure)
        on_left, on_right = map(min, zip(*self._pressures, strict=True))
        if self._before and on_left + on_right > LOADED_N:
            left, right, centre = (a - b for a, b in zip(places, self._before, strict=True))
            floor = (left * on_left + right * on_right) / (on_left + on_right)
            self.position -= floor
            self._velocity += SMOOTHING * ((centre - floor) / anatomy.CYCLE_S - self._velocity)
        elif abs(roll) + abs(pitch) < UPRIGHT_RAD:
            self.position += self._velocity * anatomy.CYCLE_S
        self._before, self.velocity = places, self._velocity / facing
