"""The flat ground in perspective: asphalt, verges and worn paint."""

import numpy as np
from PIL import Image

from covey.actors.sensors.vision.pictures import Singles
from covey.robots.geometry import Floats

WIDTH, HEIGHT = 640, 360
_VERGES = ((0.1, 0.16, 0.04), (0.25, 0.22, 0.09), (0.35, 0.32, 0.27), (0.2, 0.2, 0.2), (0.7,) * 3)


def mottle(random: np.random.Generator, across: int, down: int, height: int = HEIGHT) -> Singles:
    """Smooth noise of about unit size, with so many bumps each way."""
    bumps = Image.fromarray(random.standard_normal((down, across), np.float32))
    smooth = np.asarray(bumps.resize((WIDTH, height), Image.Resampling.BILINEAR))
    return np.asarray(smooth * np.float32(1.4))


def tinted(random: np.random.Generator, colour: Floats | tuple[float, ...], by: float) -> Floats:
    """Mostly warmer or cooler, as real things differ, and a little greener or redder."""
    shift = random.normal(0, by) * np.array([0.8, 0.15, -1]) + random.normal(0, by / 4, 3)
    return np.asarray(np.array(colour) * np.exp(shift))


class Ground:
    """The rows below the horizon. `x` is metres to the right along the road, and `z` ahead."""

    def __init__(self, random: np.random.Generator) -> None:
        self.random, uniform = random, random.uniform
        self.horizon, self.centre = int(HEIGHT * uniform(0.32, 0.58)), WIDTH * uniform(0.38, 0.62)
        self.focal, self.eye_m = uniform(430, 620), uniform(0.7 if uniform() < 0.2 else 1.1, 1.6)
        self.new = uniform() < 0.14
        """A road that was just laid through open country, with bright, broad lines."""
        self.bend = random.normal(0, 0.004) * (uniform() < 0.4)
        below = np.arange(HEIGHT - self.horizon, dtype=np.float32)[:, None] + 1
        self.z = self.focal * self.eye_m / below
        aside = (np.arange(WIDTH, dtype=np.float32) - self.centre) * self.z / self.focal
        self.x = aside - self.bend * np.minimum(self.z, 80) ** 2 / 2
        self._pixel_m = np.hypot(self.z / self.focal, np.gradient(self.x, axis=0))
        grey = np.exp(uniform(np.log(0.07), np.log(0.28)))
        rough = 0.08 * self.noise(12, 16) + 0.05 * self.noise(300, 120)
        self.albedo = np.exp(rough * (uniform(0, 1) if self.new else 1))[..., None]
        self.albedo = self.albedo * tinted(random, (grey,) * 3, 0.07).astype(np.float32)
        self.yellow = np.zeros_like(self.x)
        """How much of each pixel lies in a yellow line."""
        self.edges = self._lay_out(grey)

    def noise(self, across: int, down: int) -> Singles:
        return mottle(self.random, across, down, len(self.z))

    def pixel(self, x: float, z: float, up: float = 0.0) -> Floats:
        aside = x + self.bend * min(z, 80) ** 2 / 2
        offset = np.array([aside, self.eye_m - up]) * self.focal / z
        return np.asarray(offset + np.array([self.centre, self.horizon]))

    def band(self, x: float, width: float) -> Singles:
        """How much of each pixel lies in a strip along the road."""
        inside = (width / 2 - np.abs(self.x - x)) / self._pixel_m + 0.5
        return np.asarray(np.minimum(inside, width / self._pixel_m).clip(0, 1))

    def cover(self, shares: Singles, colour: Floats) -> None:
        touched = shares > 0
        self.albedo[touched] += shares[touched, None] * (colour - self.albedo[touched])

    def _lay_out(self, grey: float) -> tuple[float, float]:
        """Returns the two edges of the road."""
        random, uniform = self.random, self.random.uniform
        lane, own = uniform(2.9, 3.7), random.normal(0, 0.45)
        if uniform() < (0.4 if self.new else 0.1):  # The car is crossing the line.
            own += lane / 2
        first, last = -int(random.choice([1, 1, 1, 2, 3])), int(random.integers(0, 3))
        lines = own + lane * (np.arange(first, last + 1) + 0.5)
        two_way = uniform() < 0.5
        edges = lines[0] - two_way * lane - uniform(0.3, 2.5), lines[-1] + uniform(0.3, 2.5)
        # Repairs, seams, wheel tracks and dust.
        for _ in range(0 if self.new else random.integers(2, 9)):
            strip = self.band(uniform(*edges), np.exp(uniform(-3, 1))) * uniform(0.2, 0.8)
            self.cover(strip, tinted(random, (grey * np.exp(random.normal(0, 0.4)),) * 3, 0.09))
        for edge, side in zip(edges, (-1, 1), strict=True):
            for _ in range(3):
                verge = tinted(random, _VERGES[random.integers(len(_VERGES))], 0.1)
                rough = np.exp(uniform(0, 0.4) * self.noise(120, 60)).clip(0, 1)
                self.cover(self.band(edge + side * 500, 1000) * rough, verge * uniform(0.5, 1.2))
                edge += side * np.exp(uniform(-1.5, 1.5))
        crossing = uniform(6, 25) if uniform() < 0.3 else np.inf
        unbroken = (self.z < crossing - 1) | (self.z > crossing + 15)
        white = tinted(random, (0.7, 0.7, 0.68), 0.04)
        for number, x in enumerate(lines):
            width = uniform(0.09, 0.3 if self.new else 0.17)
            if number == 0 and uniform() < 0.8:
                apart = two_way * uniform(0.9, 1.3) * width
                strips = np.maximum(self.band(x - apart, width), self.band(x + apart, width))
                self.yellow = strips * unbroken * (self._dashes() if uniform() < 0.08 else 1)
                yellow = np.array([0.72, uniform(0.36, 0.6), uniform(0.03, 0.2)])
                if self.new or uniform() < 0.07:
                    fresh = np.array([0.8, uniform(0.4, 0.8), uniform(0, 0.2) ** 2])
                    self.cover(self.yellow, fresh)
                else:
                    self._paint(self.yellow, yellow + uniform(0, 0.4) * (white - yellow), 0.2)
            else:
                solid = number in (0, len(lines) - 1) and uniform() < 0.7
                strips = self.band(x, width) * unbroken * (1 if solid else self._dashes())
                self._paint(strips, white, 0.9 if self.new else 0.3)
        if crossing < np.inf:
            bars = (self.x % 1.1 < 0.5) & (np.abs(self.z - crossing - 1.5) < 1.5)
            bars &= (self.x > edges[0]) & (self.x < edges[1])
            self._paint(bars * np.float32(1), white, 0.4)
        return edges

    def _dashes(self) -> Singles:
        return np.asarray((self.z + self.random.uniform(0, 12)) % 12 < 3.5, np.float32)

    def _paint(self, shares: Singles, colour: Floats, faintest: float) -> None:
        left = self.random.uniform(faintest**0.5, 1) ** 2
        wear = self.random.uniform(0, 0.2) * (self.noise(200, 90) + self.noise(8, 12))
        self.cover(shares * (left * (1 + wear)).clip(0, 1), colour)
