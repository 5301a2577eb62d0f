"""What the walker's camera sees of the floor, under light that changes with place and time."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from covey.missions.line_following.course import Oval
from covey.missions.line_following.walker import HALF_VIEW, LEG_M
from covey.robots.geometry import Floats

WIDTH, HEIGHT = 160, 120
TAPE_M = 0.0508
_TAPE_ALBEDO = 0.033
"""As a share of the floor's. The thesis's photograph has levels of about 35 and 165."""
_FLOOR_LEVEL = 165
_MAX_GAIN, _EXPOSURE_S = 3.0, 0.4
_FOCAL = WIDTH / 2 / math.tan(HALF_VIEW)
_LEFT = ((WIDTH - 1) / 2 - np.arange(WIDTH)) / _FOCAL
_UP = ((HEIGHT - 1) / 2 - np.arange(HEIGHT))[:, None] / _FOCAL
_TILE, _SPECKLE_M = 256, 0.015
_LAMP, _DAYLIGHT = np.array([1.15, 1.0, 0.7]), np.array([0.9, 1.0, 1.15])


@dataclass(frozen=True)
class Frame:
    """`tape` is its share of each pixel, and `light` the illumination there."""

    pixels: NDArray[np.uint8]
    tape: Floats
    light: Floats


class Hall:
    """Pools of warm lamplight, a dim corner, and a row of windows through which the sun comes.

    Against the usual light, the corner has `corner` and a patch of full sun adds `sun`. Clouds
    pass, and in the sun the robot casts a shadow.
    """

    def __init__(self, oval: Oval, corner: float, sun: float, random: np.random.Generator) -> None:
        self.oval, self._corner, self._sun, self._random = oval, corner, sun, random
        first = random.uniform(0.2, 0.4)
        shares = random.permutation([first, first + random.uniform(0.35, 0.5)])
        self._dim_at, self._sun_at = oval.pose_at(oval.lap_m * shares)[:, :2]
        self._sun_heading, self._cloud_phase = random.uniform(0, math.tau, 2)
        stains = np.fft.irfft2(
            np.fft.rfft2(random.standard_normal((_TILE, _TILE)))
            * np.exp(-((np.fft.fftfreq(_TILE)[:, None] ** 2 + np.fft.rfftfreq(_TILE) ** 2) * 2000))
        )
        self._floor = np.exp(0.1 * stains / stains.std() + random.normal(0, 0.08, stains.shape))
        self._gain: float | None = None
        self._exposed_at = 0.0

    def film(self, pose: Floats, tilt: float, time: float, settled: bool = False) -> Frame:
        """The automatic exposure lags behind the light, unless it is given time to be `settled`."""
        depth = LEG_M / (math.cos(tilt) - _UP * math.sin(tilt))
        ahead, left = depth * (math.sin(tilt) + _UP * math.cos(tilt)), depth * _LEFT
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        east, north = cos * ahead - sin * left, sin * ahead + cos * left
        x, y = pose[0] + east, pose[1] + north
        tape = ((TAPE_M / 2 - np.abs(self.oval.aside(x, y))) * _FOCAL / depth + 0.5).clip(0, 1)
        near = tape > 0
        tape[near] *= self.oval.is_taped(self.oval.along(x[near], y[near]))
        floor = self._floor[tuple(np.floor(v / _SPECKLE_M).astype(int) % _TILE for v in (x, y))]
        albedo = floor + tape * (_TAPE_ALBEDO - floor)
        lamps, daylight = self._lamps(x, y), self._daylight(x, y, east, north, time)
        light = lamps + daylight
        wanted = min(1 / float((albedo * light).mean()), _MAX_GAIN)
        if settled or self._gain is None:
            self._gain = wanted
        else:
            caught_up = -math.expm1((self._exposed_at - time) / _EXPOSURE_S)
            self._gain *= (wanted / self._gain) ** caught_up
        self._exposed_at = time
        seen = (albedo * lamps)[..., None] * _LAMP + (albedo * daylight)[..., None] * _DAYLIGHT
        levels = _FLOOR_LEVEL * (seen * self._gain).astype(np.float32) ** np.float32(1 / 2.2)
        levels += self._random.standard_normal((HEIGHT, WIDTH, 1), np.float32) * (1.5 + self._gain)
        return Frame(levels.clip(0, 255).astype(np.uint8), tape, light)

    def _lamps(self, x: Floats, y: Floats) -> Floats:
        dim = np.exp(-((x - self._dim_at[0]) ** 2 + (y - self._dim_at[1]) ** 2) / 30)
        pools = 1 + 0.35 * np.sin(x.astype(np.float32) * 1.1) * np.cos(y.astype(np.float32) * 1.3)
        return np.asarray(pools * (1 + (self._corner - 1) * dim))

    def _daylight(self, x: Floats, y: Floats, east: Floats, north: Floats, time: float) -> Floats:
        cos, sin = math.cos(self._sun_heading), math.sin(self._sun_heading)
        x, y = x - self._sun_at[0], y - self._sun_at[1]
        near = (3 - np.hypot(x, y) / 2.5).clip(0, 1)
        if not near.any():
            return np.asarray(near)
        across = (cos * y - sin * x) / 2.5
        panes = ((0.35 - np.abs(across - np.rint(across))) * 40).clip(0, 1)
        behind, beside = cos * east + sin * north, cos * north - sin * east
        unshaded = (np.maximum(np.abs(behind - 0.8) - 0.8, np.abs(beside) - 0.2) * 25).clip(0, 1)
        clear = min(max(0.8 + math.sin(time * 0.6 + self._cloud_phase), 0.1), 1)
        return np.asarray(near * (0.3 + self._sun * clear * panes * unshaded))
