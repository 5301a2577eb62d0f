"""A canvas of linear light, and the two things painted on it: rounded blocks and balls."""

import itertools
import math

import numba
import numpy as np

from covey.actors.sensors.vision.pictures import Singles
from covey.robots.geometry import Floats

_GOLDEN = (1 + 5**0.5) / 2
_SIGNS = np.array(list(itertools.product((1.0, -1.0), repeat=3)))
_LAYOUTS = [
    _SIGNS[_SIGNS.prod(axis=1) > 0],
    np.vstack([np.eye(3), -np.eye(3)]),
    np.vstack([np.eye(3), -np.eye(3)]),
    _SIGNS,
    *[np.vstack([np.roll(_SIGNS[:4] * (0, 1, _GOLDEN), k, axis=1) for k in range(3)])] * 3,
]
"""Where a ball's panels lie: at the corners of a regular solid."""


@numba.njit(cache=True, fastmath=True)
def _block(canvas: Singles, grain: Singles, shape: Floats, colour: Floats, light: Floats) -> None:
    x, y, length, width, angle, rounding, relief, opacity, rough, softness = shape
    cos, sin, corner = math.cos(angle), math.sin(angle), rounding * min(length, width)
    across = abs(cos) * length + abs(sin) * width + softness
    down = abs(sin) * length + abs(cos) * width + softness
    bevel = max(corner, 0.3 * min(length, width))
    for row in range(max(int(y - down), 0), min(int(y + down) + 2, canvas.shape[0])):
        for column in range(max(int(x - across), 0), min(int(x + across) + 2, canvas.shape[1])):
            u, v = cos * (column - x) + sin * (row - y), cos * (row - y) - sin * (column - x)
            a, b = abs(u) - length + corner, abs(v) - width + corner
            if b > corner + softness:
                continue
            outside = math.sqrt(max(a, 0) ** 2 + max(b, 0) ** 2) + min(max(a, b), 0) - corner
            cover = min(max(0.5 - outside / softness, 0), 1) * opacity
            if cover <= 0:
                continue
            shade = 1.0
            if relief:
                a = math.copysign(max(abs(u) - length + bevel, 0) / bevel, u)
                b = math.copysign(max(abs(v) - width + bevel, 0) / bevel, v)
                facing = (cos * a - sin * b) * light[0] + (sin * a + cos * b) * light[1]
                facing += math.sqrt(max(1 - a * a - b * b, 0)) * light[2]
                shade = (1 - relief + relief * max(facing, 0)) * (1 + rough * grain[row, column])
            else:
                cover *= min(max(1 + rough * (grain[row, column] - 0.5), 0), 1)
            for k in range(3):
                canvas[row, column, k] += cover * (shade * colour[k] - canvas[row, column, k])


class Canvas:
    def __init__(self, pixels: Singles, grain: Singles, random: np.random.Generator) -> None:
        self.pixels, self.grain, self.random = pixels, grain, random
        light = random.uniform((-0.7, -1.2, 0.3), (0.7, 0.0, 1.0))
        self.light = light / np.linalg.norm(light)
        self.shadow = random.uniform(0, 0.8)

    def block(
        self,
        centre: Floats,
        half_sides: tuple[float, float],
        angle: float,
        colour: Floats,
        rounding: float = 1.0,
        relief: float = 0.0,
        opacity: float = 1.0,
        rough: float = 0.0,
        softness: float = 1.0,
    ) -> None:
        """With `relief` it is a solid that the light shades; without, paint that may be worn."""
        shape = [*centre, *half_sides, angle, rounding, relief, opacity, rough, softness]
        _block(self.pixels, self.grain, np.array(shape), colour, self.light)

    def bar(self, start: Floats, end: Floats, half: float, colour: Floats, **looks: float) -> None:
        dx, dy = end - start
        sides = (math.hypot(dx, dy) / 2 + half, half)
        self.block((start + end) / 2, sides, math.atan2(dy, dx), colour, **looks)

    def collage(self, centre: Floats, half_sides: Floats, sheet: Singles) -> None:
        """A ragged oval, cut from anywhere in a sheet."""
        low = np.maximum(centre - 1.3 * half_sides, 0).astype(int)
        high = np.clip(centre + 1.3 * half_sides, low, self.pixels.shape[1::-1]).astype(int)
        area = self.pixels[low[1] : high[1], low[0] : high[0]]
        top, left = self.random.integers(len(sheet) - len(self.pixels), size=2)
        cut = sheet[top : top + area.shape[0], left : left + area.shape[1]]
        y, x = np.ogrid[low[1] : low[1] + cut.shape[0], low[0] : low[0] + cut.shape[1]]
        out = np.hypot((x - centre[0]) / half_sides[0], (y - centre[1]) / half_sides[1])
        inside = out < 0.6 + 0.7 * (997 * cut[..., 0] % 1)  # Each thing reaches out differently.
        area[inside] = cut[inside] * math.exp(self.random.uniform(-2, 0.2))

    def shade(self, centre: Floats, radius: float) -> None:
        """The shadow of a thing of that size."""
        uniform = self.random.uniform
        place = centre + radius * np.array([-0.6 * self.light[0], uniform(0.2, 0.8)])
        sides, soft = (radius * uniform(0.8, 1.2), radius * uniform(0.4, 0.9)), uniform(0.2, 1)
        self.block(place, sides, 0, np.zeros(3), opacity=self.shadow, softness=1 + radius * soft)

    def ball(self, centre: Floats, radius: float, base: Floats, inks: Floats, plain: bool) -> None:
        """A little oval, as a wide lens makes it."""
        uniform, reach = self.random.uniform, 1.2 * radius + 1
        low = np.maximum(centre - reach, 0).astype(int)
        high = np.minimum(centre + reach + 1, self.pixels.shape[1::-1]).astype(int)
        offsets = np.mgrid[low[1] : high[1], low[0] : high[0]][::-1].transpose(1, 2, 0) - centre
        stretch, shear = self.random.normal(0, 0.045, 2).clip(-0.11, 0.11)
        flat = offsets @ np.array([[1 + stretch, shear], [shear, 1 - stretch]]) / radius
        out = np.hypot(flat[..., 0], flat[..., 1])
        cover = (0.5 + (1 - out) * radius).clip(0, 1)
        inside = cover > 0
        normals = np.column_stack([flat[inside], np.sqrt((1 - out[inside] ** 2).clip(0))])
        colours = np.tile(base, (len(normals), 1))
        if not plain:
            self._decorate(normals, radius, colours, inks)
        relief, facing = uniform(0.25, 0.9), (normals @ self.light).clip(0)
        colours *= (1 - relief + relief * facing)[:, None]
        area = self.pixels[low[1] : high[1], low[0] : high[0]]
        bounced = normals[:, 1:2].clip(0) * area.mean(axis=(0, 1)) * uniform(0, 1.2)
        gloss = uniform(-0.4, 0.4) * facing[:, None] ** uniform(10, 60)
        colours += colours * bounced + gloss.clip(0)
        area[inside] += cover[inside, None] * (colours - area[inside])

    def _decorate(self, normals: Floats, radius: float, colours: Floats, inks: Floats) -> None:
        """Panels that are round, lobed or hollow; or swirls; and seams."""
        random, uniform = self.random, self.random.uniform
        points = normals @ np.linalg.qr(random.normal(size=(3, 3)))[0]
        waves = np.sin(points @ random.normal(0, uniform(2, 5), (3, 6)) + uniform(0, 7, 6))
        first, second = waves[:, :3].sum(axis=1), waves[:, 3:].sum(axis=1)
        layout = _LAYOUTS[random.integers(len(_LAYOUTS))]
        layout = layout / np.linalg.norm(layout[0])
        cosines = points @ layout.T
        nearest = cosines.argmax(axis=1)
        ranked = np.sort(cosines, axis=1)
        if uniform() < 0.75:
            east = np.cross(layout, random.normal(size=3))
            north = np.cross(layout, east)
            turn = np.arctan2((points * north[nearest]).sum(1), (points * east[nearest]).sum(1))
            lobes = random.integers(2, 6)
            size = uniform(0.35, 0.72) * 2 / len(layout) ** 0.5
            size *= 1 + uniform(0, 1.5 / lobes) * np.cos(lobes * turn) + uniform(0, 0.15) * first
            angle = np.arccos(ranked[:, -1].clip(-1, 1))
            depth = size - angle
            if uniform() < 0.25:
                depth = np.minimum(depth, angle - size * uniform(0.3, 0.7))
        elif uniform() < 0.5:
            depth = (uniform(0.1, 0.45) - np.abs(first)) / 4
        else:
            depth = (first - uniform(0.4, 1.3)) / 4
        ink = (0.5 + depth * radius).clip(0, 1) * min(uniform(0.8, 1.6), 1)
        mixed = inks[0] + (3 * second - uniform(0, 5)).clip(0, 1)[:, None] * (inks[1] - inks[0])
        colours += ink[:, None] * (mixed - colours)
        seams = (1 - (ranked[:, -1] - ranked[:, -2]) * radius).clip(0) * min(radius / 25, 1)
        colours *= 1 - max(uniform(-0.4, 0.7), 0) * seams[:, None]
