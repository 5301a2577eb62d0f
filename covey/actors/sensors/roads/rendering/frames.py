"""Light on a street, and a cheap camera behind a windscreen."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageFilter

from covey.actors.sensors.roads.rendering.ground import HEIGHT, WIDTH, Ground, mottle, tinted
from covey.actors.sensors.roads.rendering.street import LAMPS, Street
from covey.actors.sensors.roads.tracing import Mask
from covey.actors.sensors.vision.pictures import Bytes, Singles
from covey.actors.sensors.vision.training.painting import Canvas


@dataclass(frozen=True)
class RenderedRoad:
    pixels: Bytes
    paint: Mask
    night: bool


def render_road(seed: int, number: int) -> RenderedRoad:
    """Odd numbers are at night."""
    random, night = np.random.default_rng([seed, number]), bool(number % 2)
    street = Street(Ground(random), random)
    light = (_by_night if night else _by_day)(street, random).astype(np.float32)
    road = float(np.median(light[street.ground.horizon + 30 :][:80, 220:420]))
    # The level that the exposure gives the road ahead, from 0 to 255.
    level = random.uniform(18, 85) if night else random.triangular(35, 75, 160)
    light *= (level / 255) ** 2.2 / road
    if night:
        _shine(light, street, random)
    hidden = _add_bonnet(light, street, random)
    return RenderedRoad(_photograph(light, night, random), street.paint & ~hidden, night)


def _by_day(street: Street, random: np.random.Generator) -> Singles:
    uniform, ground = random.uniform, street.ground
    sunny = uniform() < 0.55
    sun = tinted(random, (1.1, 1, 0.8), 0.1) * (uniform(0.5, 3) if sunny else uniform(0, 0.3))
    ambient = tinted(random, (0.8, 1, 1.3) if sunny else (0.97, 1, 1.05), 0.06)
    shade = mottle(random, int(random.integers(2, 9)), int(random.integers(4, 30)))
    lit = (3 * (shade + 0.25 * mottle(random, 50, 70) + uniform(-0.5, 2))).clip(0, 1)
    if uniform() < 0.4:  # A gap between long shadows is a warm stripe along the road.
        lit[ground.horizon :] = ground.band(uniform(*ground.edges), np.exp(uniform(-0.5, 2.5)))
    light = street.albedo * (ambient + lit[..., None] * sun)
    light[: ground.horizon] *= uniform(0.3, 1)  # Upright things see only part of the sky.
    high = (1 - street.rows / ground.horizon).clip(0, 1)[..., None]
    zenith = tinted(random, (0.3, 0.55, 1.1) if sunny else (0.8, 0.88, 1), 0.1)
    sky = high * zenith + (1 - high) * tinted(random, (0.95, 1, 1.05), 0.2)
    clouds = (mottle(random, 7, 9) + 0.3 * mottle(random, 30, 30) - uniform(0, 2)).clip(0, 1)
    sky = (sky + clouds[..., None] * (1.1 - sky)) * uniform(0.7, 3) * (1 + sun.mean() / 2)
    return np.asarray(light + street.sky[..., None] * sky)


def _by_night(street: Street, random: np.random.Generator) -> Singles:
    uniform, ground = random.uniform, street.ground
    lamp = tinted(random, LAMPS[random.integers(len(LAMPS))], 0.1) ** uniform(0.3, 0.8)
    pools = np.exp(uniform(0.3, 0.8) * mottle(random, 6, 8)) * np.exp(uniform(-2.5, 0))
    pools *= np.exp((street.rows / ground.horizon - 1).clip(max=0) * uniform(1, 3))
    pools[: ground.horizon] *= 0.5
    beam = np.zeros_like(pools)
    spread = (ground.x / (1.2 + uniform(0.12, 0.3) * ground.z)) ** 2
    beam[ground.horizon :] = np.exp(-spread.clip(0, 20)) / (1 + (ground.z / uniform(7, 18)) ** 2)
    light = pools[..., None] * lamp + beam[..., None] * tinted(random, (1, 0.95, 0.85), 0.15)
    glow = tinted(random, (1, 0.9, 0.9), 0.3) * np.exp(uniform(-7, -4.2))
    if uniform() < 0.12:  # The last of the dusk.
        glow = tinted(random, (0.5, 0.7, 1.6), 0.2) * uniform(0.01, 0.06)
    return np.asarray(street.albedo * light + street.sky[..., None] * glow)


def _shine(light: Singles, street: Street, random: np.random.Generator) -> None:
    """Lamps, their halos, and their streaks on a wet road."""
    uniform, horizon = random.uniform, street.ground.horizon
    lamps = Canvas(np.zeros_like(light), street.canvas.grain, random)
    streaks = Canvas(np.zeros_like(light), street.canvas.grain, random)
    wet = max(uniform(-0.4, 0.2), 0)
    for place, radius, colour in street.lamps:
        lamps.block(place, (radius, radius), 0, colour * uniform(3, 12))
        below = np.array([place[0], horizon + uniform(20, 120)])
        sides = (1 + radius * uniform(0.5, 2), uniform(15, 60))
        streaks.block(below, sides, 0, colour * wet, rough=0.5, softness=2 * sides[0])
    light += lamps.pixels + streaks.pixels
    for shrink, share in ((8, uniform(0.02, 0.1)), (40, uniform(0.02, 0.25))):
        for channel in range(3):
            small = Image.fromarray(lamps.pixels[..., channel]).resize(
                (WIDTH // shrink, HEIGHT // shrink), Image.Resampling.BILINEAR
            )
            halo = small.resize((WIDTH, HEIGHT), Image.Resampling.BICUBIC)
            light[..., channel] += share * np.asarray(halo)


def _add_bonnet(light: Singles, street: Street, random: np.random.Generator) -> Mask:
    """It mirrors the street in streaks. Returns what it hides."""
    uniform = random.uniform
    top = HEIGHT * uniform(0.72, 1.3 if street.ground.new else 1.02)
    top = max(top, street.ground.horizon + 70)
    bow = uniform(0, 30) * (np.arange(WIDTH) / WIDTH * 2 - uniform(0.8, 1.2)) ** 2
    depth = street.rows - top - bow
    hidden = depth > 0
    rows, columns = np.nonzero(hidden)
    ripple = uniform(0, 12) * mottle(random, 10, 30)[hidden]
    mirrored = (street.ground.horizon + 20 - depth[hidden] * uniform(2, 7) + ripple).astype(int)
    gloss = np.where(depth[hidden] < uniform(10, 50), np.exp(uniform(-3.5, -1)), 0.005)
    own = tinted(random, (1, 1, 1), 0.15) * np.median(light[::8, ::8]) * uniform(0.02, 0.3)
    light[rows, columns] = own + gloss[:, None] * light[mirrored.clip(0, HEIGHT - 1), columns]
    glints = Canvas(light, street.canvas.grain, random)
    for place, _, colour in street.lamps[-12:]:
        at = np.array([place[0], top + bow[int(place[0].clip(0, WIDTH - 1))] + uniform(8, 50)])
        sides, shine = (uniform(2, 25), uniform(0.7, 3)), colour * np.exp(uniform(-4, 0))
        if at[1] < HEIGHT and uniform() < 0.5:
            glints.block(at, sides, random.normal(0, 0.15), shine, rough=0.6, softness=2)
    return np.asarray(hidden)


def _photograph(light: Singles, night: bool, random: np.random.Generator) -> Bytes:
    uniform = random.uniform
    glass = tinted(random, (1, 1, 1), 0.1) * (np.exp(-max(uniform(-0.3, 0.35), 0)), 1, 1)
    veil = np.median(light[::8, ::8]) * uniform(0, 0.15)
    light = ((light + veil) * glass.astype(np.float32)).clip(0)
    values = (light / np.sqrt(1 + light**2 * np.float32(0.7))) ** np.float32(1 / 2.2) * 255
    grey = values.mean(axis=2, keepdims=True)
    values = grey + (values - grey) * uniform(0.7, 1.35) - uniform(0, 10 if night else 5)
    values += random.standard_normal(values.shape, np.float32) * uniform(0, 4)
    picture = Image.fromarray(values.clip(0, 255).astype(np.uint8))
    # Video keeps far less detail of colour than of brightness, so thin lines come out pale.
    blurs = map(ImageFilter.GaussianBlur, (uniform(0.3, 1.1), *[uniform(0.5, 2.5)] * 2))
    planes = list(map(Image.Image.filter, picture.convert("YCbCr").split(), blurs))
    Image.merge("YCbCr", planes).save(file := io.BytesIO(), "JPEG", quality=int(uniform(70, 95)))
    return np.asarray(Image.open(file))
