"""What lies and stands on a field and is no ball: lines, marks, posts, robots, people, crowds."""

import colorsys
import itertools
import math

import numpy as np

from covey.actors.sensors.vision.training.painting import Canvas
from covey.robots.geometry import Floats

GAMMA = 2.2


def tint(hue: float, saturation: float, value: float) -> Floats:
    """Linear light, from a colour as a screen would show it."""
    return np.asarray(np.array(colorsys.hsv_to_rgb(hue % 1, saturation, value)) ** GAMMA)


def white(random: np.random.Generator) -> Floats:
    return tint(random.random(), random.uniform(0, 0.08), random.uniform(0.75, 1))


def any_colour(random: np.random.Generator) -> Floats:
    kind, uniform = random.random(), random.uniform
    if kind < 0.3:
        return white(random)
    if kind < 0.58:
        return tint(uniform(), uniform(0, 0.4), uniform(0.03, 0.25))
    if kind < 0.72:
        return tint(uniform(), uniform(0, 0.2), uniform(0.25, 0.75))
    if kind < 0.8:
        return tint(uniform(0.03, 0.11), uniform(0.2, 0.55), uniform(0.4, 0.95))  # Skin and wood.
    return tint(uniform(), uniform(0.4, 1), uniform(0.3, 1))


def towards(angle: float) -> Floats:
    return np.array([math.cos(angle), math.sin(angle)])


def lines(canvas: Canvas, at: Floats) -> None:
    """A corner, a junction or a circle, seen at a slant."""
    random, uniform = canvas.random, canvas.random.uniform
    half, paint = math.exp(uniform(-0.7, 2.0)), white(random)
    looks = {"opacity": uniform(0.15, 1), "rough": uniform(0, 0.6), "rounding": 0.0}
    squash, turn = np.array([1, uniform(0.2, 1)]), uniform(0, 7)
    if uniform() < 0.3:
        size = half * uniform(10, 30)
        ring = [at + size * squash * towards(angle) for angle in np.linspace(0, 2 * math.pi, 33)]
        for start, end in itertools.pairwise(ring):
            inset = (end - start) * min(0.45, 0.9 * half / math.dist(start, end))
            canvas.bar(start + inset, end - inset, half, paint, **looks)
        return
    for arm in random.permutation(4)[: random.integers(2, 5)]:
        way = squash * towards(turn + arm * math.pi / 2)
        thin = half * squash[1] / np.hypot(*way)
        canvas.bar(at, at + way * uniform(60, 300), max(thin, 0.4), paint, **looks)


def mark(canvas: Canvas, at: Floats) -> None:
    """A penalty mark, a scuff or a scrap of tape."""
    random, uniform = canvas.random, canvas.random.uniform
    size, paint, squash = math.exp(uniform(0.7, 2.8)), white(random), uniform(0.25, 1)
    looks = {"opacity": uniform(0.1, 1 if squash < 0.7 else 0.7), "rough": uniform(0, 1)}
    if uniform() < 0.55:
        sides, soft = (size, size * squash), uniform(1, 1 + size / 3)
        angle, rounding = uniform(-0.4, 0.4), min(uniform(0.5, 1.6), 1)
        canvas.block(at, sides, angle, paint, rounding, softness=soft, **looks)
        return
    turn, half = uniform(0, 7), size * uniform(0.15, 0.35)
    for angle in (turn, turn + math.pi / 2):
        way = size * towards(angle) * (1, squash)
        canvas.bar(at - way, at + way, half, paint, rounding=0.0, **looks)


def part(canvas: Canvas, start: Floats, end: Floats, half: float, colour: Floats) -> None:
    """A solid, perhaps with bolts, holes, straps or print on it."""
    random, uniform = canvas.random, canvas.random.uniform
    rounding, relief = min(uniform(0.1, 1.4), 1), uniform(0.1, 0.85)
    canvas.bar(start, end, half, colour, rounding=rounding, relief=relief, rough=uniform(0, 0.15))
    ink = any_colour(random) * uniform(0.1, 1)
    for _ in range(random.integers(-2, 5)):
        along, x, y, length, width, angle, rounding = random.random(7).tolist()
        place = start + along * (end - start) + half * np.array([1.4 * x - 0.7, 1.4 * y - 0.7])
        sides = half * (0.1 + 0.7 * length), half * (0.06 + 0.3 * width)
        canvas.block(place, sides, 7 * angle, ink, rounding, relief=0.3)


def limb(canvas: Canvas, at: Floats, size: float, heading: float, palette: list[Floats]) -> None:
    """A foot, shoe or hand at `at`, and the chain of parts that it hangs from."""
    random, uniform = canvas.random, canvas.random.uniform
    canvas.shade(at, size * 1.3)
    joints, halves = [at], []
    for _ in range(random.integers(2, 6)):
        heading += random.normal(0, 0.25)
        joints.append(joints[-1] + size * uniform(1.2, 5) * towards(heading))
        halves.append(size * uniform(0.5, 1.4))
    for start, end, half in zip(joints, joints[1:], halves, strict=False):
        part(canvas, start, end, half, palette[random.integers(len(palette))])
    toe = at + size * uniform(0.6, 2.5) * towards(heading + math.pi + random.normal(0, 1))
    half = size * uniform(0.6, 1.1)
    part(canvas, at, toe, half, palette[0] if uniform() < 0.6 else white(random))


def figure(canvas: Canvas, at: Floats) -> None:
    """A robot or a person, on one or two legs."""
    random, uniform = canvas.random, canvas.random.uniform
    size, heading = math.exp(uniform(0.8, 3)), random.normal(-math.pi / 2, 0.4)
    palette = [any_colour(random) for _ in range(random.integers(1, 4))]
    limb(canvas, at, size, heading, palette)
    if uniform() < 0.7:
        limb(canvas, at + size * uniform((2, -2), (5, 2)), size, heading, palette)


def own_body(canvas: Canvas) -> None:
    """Feet, hands and shoulders that reach in from the edge of the image."""
    random, uniform, side = canvas.random, canvas.random.uniform, len(canvas.pixels)
    palette = [white(random), any_colour(random), white(random)]
    for _ in range(random.integers(1, 4)):
        size = math.exp(uniform(1.5, 3.3))
        at = np.array([uniform(0, side), side - size * uniform(-1, 2)])
        limb(canvas, at, size, random.normal(math.pi / 2, 0.5), palette)
    if uniform() < 0.5:
        chest = np.array([uniform(0, side), side + uniform(10, 45)])
        canvas.block(chest, (uniform(60, 200), 50), uniform(-0.3, 0.3), palette[0], relief=0.5)


def clump(canvas: Canvas, at: Floats) -> None:
    """About as wide as high, like a ball: a joint, a fist, a shoe from the front, a bag."""
    random, uniform = canvas.random, canvas.random.uniform
    size, turn = math.exp(uniform(1.2, 3.2)), uniform(0, 7)
    warm = tint(uniform(-0.02, 0.17), uniform(0.2, 1), uniform(0.5, 1))
    colour = (white(random), warm, any_colour(random))[random.integers(3)]
    if uniform() < 0.6:
        stalk = at + size * uniform(2, 6) * towards(random.normal(-math.pi / 2, 0.9))
        part(canvas, at, stalk, size * uniform(0.4, 1.1), any_colour(random))
    canvas.shade(at, size)
    for _ in range(random.integers(1, 4)):
        squash, place = uniform(0.5, 1), at + random.normal(0, 0.25 * size, 2)
        rounding = uniform(0.1, 1 if squash < 0.7 else 0.6)
        turn += uniform(-1, 1)
        canvas.block(place, (size, size * squash), turn, colour, rounding, uniform(0.1, 0.8))
    heap(canvas, at - 0.7 * size, at + 0.7 * size, 0.3 * size, max(int(random.integers(-3, 12)), 0))


def goal(canvas: Canvas, at: Floats) -> None:
    """The foot of a post, with bars along the ground and perhaps a net."""
    random, uniform = canvas.random, canvas.random.uniform
    half, paint = math.exp(uniform(0.5, 2.6)), white(random)
    if uniform() < 0.4:
        mesh, turn, cord = uniform(5, 16), uniform(0, 2), any_colour(random)
        for k, angle in itertools.product(range(-6, 7), (turn, turn + 1.5)):
            place = at + k * mesh * towards(angle + math.pi / 2)
            canvas.block(place, (7 * mesh, 0.5), angle, cord, opacity=0.5)
    for angle in [*uniform(-3.4, 0.3, random.integers(3)), random.normal(-math.pi / 2, 0.25)]:
        end, thick = at + uniform(60, 250) * towards(angle), half * uniform(0.6, 1)
        canvas.bar(at, end, thick, paint, rounding=uniform(), relief=uniform(0.1, 0.7))


def heap(canvas: Canvas, low: Floats, high: Floats, size: float, count: int) -> None:
    """Things on top of each other: a crowd, furniture, or a robot's works."""
    random = canvas.random
    palette = [any_colour(random) for _ in range(random.integers(3, 12))]
    for x, y, length, width, angle, rounding, relief in random.random((count, 7)).tolist():
        half = size * 0.15**width
        canvas.block(
            low + (high - low) * (x, y),
            (half * (1.3 + 5 * length**2), half),
            round(2 * angle) * math.pi / 2 + 0.6 * relief - 0.3 if angle < 0.7 else 20 * angle,
            palette[random.integers(len(palette))],
            rounding,
            relief=0.05 + 0.7 * relief,
            rough=0.1,
        )
