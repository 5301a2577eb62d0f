"""Random views of a field with balls on it, through a random bad camera. No photograph is used."""

import functools
import io
import math

import numpy as np
from PIL import Image, ImageFilter

from covey.actors.sensors.vision.pictures import Bytes, Singles
from covey.actors.sensors.vision.training import props
from covey.actors.sensors.vision.training.painting import Canvas
from covey.actors.sensors.vision.training.props import GAMMA, any_colour, tint, white
from covey.robots.geometry import Floats

SIDE_PX = 256
RADII_PX = (4.0, 36.0)


def render_scene(random: np.random.Generator) -> tuple[Bytes, Floats]:
    """An image, and a row of (x, y, radius, whether it can be made out) for each ball."""
    uniform = random.uniform
    canvas = _turf(random)
    horizon = max(uniform(-100, 130), 0)

    def somewhere() -> Floats:
        return uniform((0, horizon), SIDE_PX)

    for prop, most in ((props.lines, 3), (props.mark, 5)):
        for _ in range(random.integers(most + 1)):
            prop(canvas, somewhere())
    if horizon:
        wall = np.array([SIDE_PX / 2, horizon - 100])
        canvas.block(wall, (300, 100), random.normal(0, 0.06), any_colour(random), 0.0)
        crowd = np.array([uniform(0, SIDE_PX), horizon - uniform(40, 90)])
        canvas.collage(crowd, np.array([uniform(100, 400), 70]), _clutter(random))
    for prop, most in ((props.goal, 1), (props.figure, 3), (props.clump, 7)):
        for _ in range(random.integers(most + 1)):
            prop(canvas, somewhere())
    for _ in range(random.integers(4)):
        at, half_sides = somewhere(), math.exp(uniform(2, 3.7)) * uniform(0.7, 1.3, 2)
        canvas.collage(at, half_sides, _clutter(random))
    balls: list[tuple[Floats, float]] = []
    for _ in range(random.integers(3, 11)):
        radius = math.exp(uniform(*np.log(RADII_PX)))
        at = somewhere() - (0, radius / 2)
        if all(math.dist(at, other) > 1.3 * (radius + size) for other, size in balls):
            balls.append((at, radius))
            canvas.shade(at, radius)
            _ball(canvas, at, radius)
    before = canvas.pixels[..., 1].copy()
    if uniform() < 0.5:
        at, radius = balls[0]
        beside = at + radius * uniform(1, 1.8) * props.towards(uniform(-3.6, 0.5))
        heading = math.atan2(*(beside - at)[::-1]) + uniform(-1, 1)
        palette = [any_colour(random), any_colour(random)]
        props.limb(canvas, beside, radius * uniform(0.3, 0.8), heading, palette)
    if uniform() < 0.4:
        props.own_body(canvas)
    same = np.abs(canvas.pixels[..., 1] - before) <= 0.3 * before
    pixels, blur = _photograph(canvas.pixels, random)
    rows = [
        (*at, r, r > 1.6 * blur and _share(same, at, r) > 0.62 and _stands_out(pixels, at, r))
        for at, r in balls
    ]
    return pixels, np.array(rows)


@functools.cache
def _noises() -> Singles:
    """Sheets of noise with a deviation of 1, from fine to coarse."""
    random, side = np.random.default_rng(0), 3 * SIDE_PX
    sheets = []
    for grain in (1, 2, 4, 12, 40, 150):
        coarse = random.standard_normal((side // grain, side // grain), np.float32)
        sheet = np.asarray(Image.fromarray(coarse).resize((side, side), Image.Resampling.BICUBIC))
        sheets.append(sheet / sheet.std())
    return np.array(sheets)


def _noise(random: np.random.Generator, coarseness: int) -> Singles:
    top, left = random.integers(2 * SIDE_PX, size=2)
    return np.asarray(_noises()[coarseness, top : top + SIDE_PX, left : left + SIDE_PX])


@functools.cache
def _heap(number: int) -> Singles:
    """A sheet full of things, which are larger with the number."""
    random, side, size = np.random.default_rng(number), 2 * SIDE_PX, 4 * 1.14**number
    canvas = Canvas(
        np.zeros((side, side, 3), np.float32), _noises()[1, :side, :side].copy(), random
    )
    for _ in range(int(3000 / size**2) + 8):
        at = random.uniform(0, side, 2)
        props.heap(canvas, at - 20 * size, at + 20 * size, size, 60)
    return canvas.pixels


def _clutter(random: np.random.Generator) -> Singles:
    sheet = np.rot90(_heap(int(random.integers(12))), int(random.integers(4)))
    return sheet[..., ::-1] if random.random() < 0.3 else sheet


def _turf(random: np.random.Generator) -> Canvas:
    uniform = random.uniform
    colour = tint(uniform(0.18, 0.44), uniform(0.3, 0.95), uniform(0.2, 0.75)).astype(np.float32)
    texture = sum(uniform(0, 0.2) * _noise(random, k) for k in range(6)) * uniform(0.1, 1.2)
    pixels = np.exp(texture, dtype=np.float32)[..., None] * colour
    return Canvas(pixels, _noise(random, int(random.integers(3))).copy(), random)


def _ball(canvas: Canvas, at: Floats, radius: float) -> None:
    """Most are white with a pattern, as the rules have it now. Some are orange, yellow or other."""
    random, uniform = canvas.random, canvas.random.uniform
    kind = uniform()
    if kind < 0.7:
        base, plain = white(random), uniform() < 0.04
    else:
        hue = uniform(0.03, 0.2) if kind < 0.97 else uniform(0.5, 1)
        base, plain = tint(hue, uniform(0.45, 1), uniform(0.8, 1)), uniform() < 0.6
    dark = tint(uniform(), uniform(0, 0.4), 0.02 + 0.45 * uniform() ** 2)
    inks = [dark if uniform() < 0.6 else tint(uniform(), *uniform(0.3, 0.9, 2)) for _ in range(2)]
    canvas.ball(at, radius, base * uniform(0.8, 1.5), np.array(inks), plain)


def _share(visible: np.ndarray, at: Floats, radius: float) -> float:
    steps = np.linspace(-1, 1, 9)
    x, y = np.meshgrid(steps, steps)
    disc = np.hypot(x, y) < 0.95
    x, y = (at[0] + radius * x[disc]).astype(int), (at[1] + radius * y[disc]).astype(int)
    framed = (np.minimum(x, y) >= 0) & (np.maximum(x, y) < SIDE_PX)
    return float(visible[y[framed], x[framed]].sum() / disc.sum())


def _stands_out(pixels: Bytes, at: Floats, radius: float) -> bool:
    """Whether half of its outline shows. White on white would teach the check to guess."""
    rings = at @ (1, 1j) + radius * np.outer((0.7, 1.3), np.exp(1j * np.arange(16) * math.pi / 8))
    x, y = (np.clip(part + 0.5, 0, SIDE_PX - 1).astype(int) for part in (rings.real, rings.imag))
    inside, outside = pixels[y, x].astype(float)
    return bool(np.median(np.abs(inside - outside).max(axis=1)) > 8 + 0.12 * outside.mean())


def _photograph(light: Singles, random: np.random.Generator) -> tuple[Bytes, float]:
    """Uneven light, shake, wrong exposure and white balance, blur, noise, sharpening and JPEG.

    Also returns how far the blur reaches, in pixels.
    """
    uniform, steps, defocus = random.uniform, 0, 0.3 + 1.3 * random.uniform() ** 2
    light = light * np.exp(uniform(0, 0.35) * _noise(random, 5))[..., None]
    if uniform() < 0.3:
        way, steps = props.towards(uniform(0, 7)), int(random.integers(1, 5))
        padded = np.pad(light, ((steps, steps), (steps, steps), (0, 0)), "edge")
        shifts = [(steps + k * way).round().astype(int) for k in range(-steps, steps + 1)]
        total = sum(padded[y : y + SIDE_PX, x : x + SIDE_PX] for x, y in shifts)
        light = np.asarray(total) / len(shifts)
    gains = np.exp(uniform(-2.0, 1.0) + random.normal(0, (0.17, 0.08, 0.25))).astype(np.float32)
    shown = (light * gains).clip(1e-6, 1) ** (uniform(0.8, 1.35) / GAMMA)
    haze = uniform(-25, 25)
    shown = shown * (255 - haze) + haze
    picture = Image.fromarray(shown.clip(0).astype(np.uint8))
    if defocus > 0.45:
        picture = picture.filter(ImageFilter.GaussianBlur(defocus))
    noise = np.stack([_noise(random, int(random.integers(2))) for _ in range(3)], axis=2)
    noisy = np.asarray(picture) + noise * (5 * uniform() ** 2)
    picture = Image.fromarray(noisy.clip(0, 255).astype(np.uint8))
    if uniform() < 0.35:
        picture = picture.filter(ImageFilter.UnsharpMask(uniform(1, 2), int(uniform(40, 160)), 0))
    if uniform() < 0.07:
        picture = picture.convert("L").convert("RGB")
    if uniform() < 0.85:
        file = io.BytesIO()
        picture.save(file, "JPEG", quality=int(uniform(45, 96)))
        picture = Image.open(file)
    return np.asarray(picture), math.hypot(steps, 2 * defocus)
