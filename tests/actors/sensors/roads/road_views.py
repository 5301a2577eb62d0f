"""Plain drawings of a road, which owe nothing to the renderer."""

import numpy as np
from PIL import Image, ImageDraw

YELLOW, WHITE = (230, 200, 40), (235, 235, 235)


def road(night=False, colour=YELLOW, foot=180, width=20):
    """Pixels, and the mask of a line from (320, 165) to (foot, 360). A white one is beside it."""
    picture, mask = Image.new("RGB", (640, 360), (90, 90, 92)), Image.new("1", (640, 360))
    line = [(318, 165), (322, 165), (foot + width / 2, 360), (foot - width / 2, 360)]
    pen = ImageDraw.Draw(picture)
    pen.rectangle((0, 0, 640, 160), (5, 5, 10) if night else (140, 180, 235))
    pen.polygon([(338, 165), (342, 165), (610, 360), (590, 360)], WHITE)
    pen.polygon(line, colour)
    ImageDraw.Draw(mask).polygon(line, colour != WHITE)
    grain = np.random.default_rng(foot).normal(0, 2, (360, 640, 3))
    pixels = np.asarray(picture) * (0.4 if night else 1) + grain
    return pixels.clip(0, 255).astype(np.uint8), np.asarray(mask)
