"""What stands on and beside the road, much of it yellow: houses, trees, barriers, signs, cars."""

import itertools

import numpy as np

from covey.actors.sensors.roads.rendering.ground import HEIGHT, WIDTH, Ground, mottle, tinted
from covey.actors.sensors.vision.training.painting import Canvas
from covey.robots.geometry import Floats

_WALLS = (
    (0.3, 0.14, 0.08),
    (0.45, 0.38, 0.26),
    (0.3, 0.3, 0.3),
    (0.12, 0.1, 0.09),
    (0.6, 0.55, 0.4),
)
_LEAVES = ((0.04, 0.08, 0.02), (0.12, 0.14, 0.03), (0.2, 0.14, 0.05), (0.07, 0.06, 0.04))
_YELLOW = (0.8, 0.45, 0.03)
_COATS = ((0.7, 0.7, 0.7), (0.02,) * 3, (0.03,) * 3, (0.2,) * 3, (0.3, 0.02, 0.02), _YELLOW)
LAMPS = ((1, 0.45, 0.1), (1, 0.7, 0.35), (1, 0.9, 0.7), (0.9, 1, 1))
_SIGNALS = ((1, 0.05, 0.03), (0.05, 1, 0.6), *LAMPS)


class Street:
    """`albedo` and `sky` (its share of each pixel) are of the whole image.

    `paint` is the yellow line that nothing hides, and `lamps` are (pixel, radius, colour).
    """

    def __init__(self, ground: Ground, random: np.random.Generator) -> None:
        self.ground, self.random = ground, random
        self.lamps: list[tuple[Floats, float, Floats]] = []
        bare = np.vstack([np.zeros((ground.horizon, WIDTH, 3)), ground.albedo]).astype(np.float32)
        self.albedo = bare.copy()
        self.canvas = Canvas(self.albedo, mottle(random, 160, 90) * np.float32(0.7), random)
        town, few = random.uniform(0, 1), 8 if ground.new else 1
        for z in np.sort(np.exp(random.uniform(2.2, 5.2, random.integers(15, 60) // few)))[::-1]:
            side = int(random.integers(2))
            x = ground.edges[side] + (2 * side - 1) * random.uniform(0.3, 3)
            if random.uniform() < 0.35:
                self._post(x, z)
            else:
                (self._house if random.uniform() < town else self._tree)(x, z, 2 * side - 1)
        for edge in ground.edges:
            if random.uniform() < 0.4:
                self._barrier(edge)
        for z in np.sort(np.exp(random.uniform(2, 4.5, random.integers(1, 11) // few)))[::-1]:
            parked = random.choice(ground.edges) if random.uniform() < 0.5 else None
            self._car(random.uniform(*ground.edges) if parked is None else parked, z)
        self.sky = (self.albedo.max(axis=2) == 0).astype(np.float32)
        self.paint = np.vstack([np.zeros((ground.horizon, WIDTH)), ground.yellow]) > 0.3
        self.paint &= np.abs(self.albedo - bare).max(axis=2) < 0.01
        self.rows = np.arange(HEIGHT, dtype=np.float32)[:, None]

    def _one_of(self, colours: tuple[tuple[float, ...], ...]) -> Floats:
        return tinted(self.random, colours[self.random.integers(len(colours))], 0.12)

    def _box(
        self,
        x: float,
        z: float,
        up: float,
        size: tuple[float, float],
        colour: Floats,
        rounding: float = 0.0,
        rough: float = 0.1,
    ) -> None:
        """It faces the camera, and its middle is `up` metres high."""
        half = self.ground.focal / z / 2
        sides = (size[0] * half, size[1] * half)
        self.canvas.block(self.ground.pixel(x, z, up), sides, 0, colour, rounding, 0.3, 1, rough)

    def _lamp(self, x: float, z: float, up: float, radius: float, colour: Floats) -> None:
        self.lamps.append((self.ground.pixel(x, z, up), radius * self.ground.focal / z, colour))

    def _house(self, x: float, z: float, side: int) -> None:
        uniform, wall = self.random.uniform, self._one_of(_WALLS)
        width, height = uniform(5, 14), uniform(4, 25)
        x += side * (width / 2 + 2)
        self._box(x, z, height / 2, (width, height), wall, rough=0.2)
        trim = self._one_of((*_WALLS, _YELLOW))
        for up in np.arange(uniform(1, 3), height, 3):
            near, far = (self.ground.pixel(x - side * width / 2, z + on, up) for on in (0, 12))
            self.canvas.bar(near, far, uniform(0.05, 0.4) * self.ground.focal / z, trim)
            for along in np.arange(1 - width / 2, width / 2 - 0.5, 2.5):
                self._box(x + along, z, up, (1.1, 1.5), wall * 0.2)
                if uniform() < 0.04:
                    self._lamp(x + along, z, up, 0.4, self._one_of(LAMPS) * uniform(0.02, 0.2))

    def _tree(self, x: float, z: float, side: int) -> None:
        uniform, leaves = self.random.uniform, self._one_of(_LEAVES)
        x += side * uniform(1, 8)
        self._box(x, z, 2, (0.4, 4), self._one_of(_WALLS) / 3)
        for _ in range(8):
            size, shade = (uniform(1, 5), uniform(1, 4)), leaves * uniform(0.5, 1.6)
            self._box(x + uniform(-2.5, 2.5), z, uniform(1, 9), size, shade, 1, 0.45)

    def _post(self, x: float, z: float) -> None:
        uniform = self.random.uniform
        height = uniform(1, 9)
        self._box(x, z, height / 2, (uniform(0.08, 0.25), height), self._one_of((*_WALLS, _YELLOW)))
        if height < 4:
            sign = uniform(0.3, 1.5), uniform(0.3, 1)
            self._box(x, z, height, sign, self._one_of((_YELLOW, *_COATS)))
        else:
            self._lamp(x, z, height, uniform(0.1, 0.3), self._one_of(_SIGNALS))

    def _barrier(self, x: float) -> None:
        uniform, ground = self.random.uniform, self.ground
        stops, up = np.geomspace(120, 2, 14), uniform(0, 0.4)
        for _ in range(self.random.integers(1, 4)):
            colour, thick = self._one_of(_WALLS), uniform(0.05, 0.45)
            for far, near in itertools.pairwise(stops):
                ends = ground.pixel(x, far, up + thick / 2), ground.pixel(x, near, up + thick / 2)
                self.canvas.bar(*ends, thick * ground.focal / (far + near), colour)
            up += thick

    def _car(self, x: float, z: float) -> None:
        uniform, coat, dark = self.random.uniform, self._one_of(_COATS), np.full(3, 0.012)
        width, height = (2.4, uniform(2.4, 3.4)) if uniform() < 0.12 else (1.8, uniform(1.4, 1.8))
        for depth in (z + 3, z + 2, z + 1, z):
            shade = coat * uniform(0.7, 1.1)
            self._box(x, depth, 0.2, (width, 0.45), dark, 0.5)
            self._box(x, depth, 0.15 + height / 2, (0.85 * width, height - 0.3), shade, 0.4)
            self._box(x, depth, 0.7, (width, 0.7), shade, 0.5)
            self._box(x, depth, height - 0.3, (0.72 * width, 0.4), dark * uniform(1, 6), 0.5)
        self._box(x, z, uniform(0.4, 0.6), (0.95 * width, 0.06), self._one_of(_COATS), 1)
        self._box(x, z, 0.75, (0.32, 0.16), self._one_of((_YELLOW, _COATS[0])))
        light = self._one_of(LAMPS[1:]) if x < -2 and uniform() < 0.6 else np.array(_SIGNALS[0]) / 4
        for aside in (-0.38 * width, 0.38 * width):
            self._box(x + aside, z, 0.85, (0.3, 0.16), light, 0.6)
            self._lamp(x + aside, z, 0.85, 0.11, light)
