"""Labelled patches from rendered scenes, cut a little differently each time."""

from collections.abc import Sequence

import numba
import numpy as np

from covey.actors.sensors.vision.ball_check import Network
from covey.actors.sensors.vision.balls import candidates, finalists
from covey.actors.sensors.vision.patches import Pyramid
from covey.actors.sensors.vision.pictures import Bytes, Singles
from covey.actors.sensors.vision.scene import Scene
from covey.actors.sensors.vision.training.scenes import render_scene
from covey.robots.geometry import Floats

HARDEST_PER_SCENE = 20


class Rendering:
    def __init__(self, random: np.random.Generator) -> None:
        pixels, self.balls = render_scene(random)
        scene = Scene(pixels)
        self.pyramid, self.candidates = Pyramid(scene.pixels), candidates(scene)

    def clear_of_balls(self, circles: Floats) -> Floats:
        """Those that no ball of about their size lies under."""
        apart = np.linalg.norm(self.balls[:, :2] - circles[:, None, :2], axis=2) / circles[:, 2:3]
        sizes = np.abs(np.log(self.balls[:, 2] / circles[:, 2:3]))
        return circles[((apart > 1) | (sizes > 0.75)).all(axis=1), :3]


class Examples:
    """Each ball that can be made out, and the detector's other candidates.

    With a `glance`, the others are those that fooled it most, and balls are cut as exactly as it
    would place them.
    """

    def __init__(self, renderings: Sequence[Rendering], glance: Network | None = None) -> None:
        self._renderings, self._error = renderings, 0.1 if glance else 0.22
        rows = []
        for number, rendering in enumerate(renderings):
            others = rendering.clear_of_balls(rendering.candidates)
            if glance:
                others = finalists(glance, rendering.pyramid, others, HARDEST_PER_SCENE)
                others = rendering.clear_of_balls(others)
            balls = rendering.balls[rendering.balls[:, 3] > 0, :3]
            for circles, is_ball in ((others, 0), (balls if glance else balls.repeat(3, 0), 1)):
                rows.append(np.hstack([circles, np.tile((is_ball, number), (len(circles), 1))]))
        self._rows = np.concatenate(rows)

    def __len__(self) -> int:
        return len(self._rows)

    def cut(
        self, chosen: np.ndarray, side: int, random: np.random.Generator
    ) -> tuple[Bytes, Singles]:
        """Patches, and what a network should say of each: 1 or 0, and a ball's place."""
        rows = self._rows[chosen]
        spread = np.where(rows[:, 3], self._error, 0.07) * random.uniform(0.2, 1.3, len(rows))
        errors = random.standard_normal((len(rows), 3)).clip(-2.3, 2.3) * spread[:, None]
        radii = rows[:, 2:3] * np.exp(-errors[:, 2:])
        circles = np.hstack([rows[:, :2] - errors[:, :2] * radii, radii])
        pyramids = [self._renderings[int(number)].pyramid for number in rows[:, 4]]
        pairs = zip(pyramids, circles, strict=True)
        patches = np.concatenate([pyramid.patches(circle[None], side) for pyramid, circle in pairs])
        # Every second patch is mirrored, and every third transposed.
        patches[::2], errors[::2, 0] = patches[::2, :, ::-1], -errors[::2, 0]
        patches[::3] = patches[::3].swapaxes(1, 2).copy()
        errors[::3, :2] = errors[::3, 1::-1].copy()
        spreads = [[0.15], [0.05], [0.05], [0.05]]
        curves, *gains = np.exp(random.normal(0, spreads, (4, len(rows))), dtype="f")
        levels = np.arange(256, dtype=np.float32) / 255
        tables = (255 * levels ** curves[:, None] * np.array(gains)[..., None] + 0.5).clip(0, 255)
        _recolour(patches.reshape(len(rows), -1, 3), tables.astype(np.uint8))
        return patches, np.column_stack([rows[:, 3], errors]).astype(np.float32)


@numba.njit(cache=True)
def _recolour(patches: Bytes, tables: Bytes) -> None:
    for i, pixel, channel in np.ndindex(patches.shape):
        patches[i, pixel, channel] = tables[channel, i, patches[i, pixel, channel]]
