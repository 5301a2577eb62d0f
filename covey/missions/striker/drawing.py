"""The picture of a striker's attack: the ways of robot and ball, what it did, and what it saw."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey import Log
from covey.messages.humanoid import TrueHumanoid
from covey.messages.images import Image
from covey.messages.layers import LayerStatus
from covey.messages.soccer import FieldPose, Sightings
from covey.tools.drawing import KIND_COLOURS, Excerpt, draw_soccer_field, set_title

ROBOT, BALL = KIND_COLOURS[:2]


def _draw_behaviours(log: Log, end: float, axes: Axes) -> None:
    changes = [(f.time, f.read(LayerStatus).scenario) for f in log.messages("/*/behaviour_status")]
    names = list(dict.fromkeys(name for _, name in changes if name))
    for (time, name), (until, _) in zip(changes, [*changes[1:], (end, "")], strict=False):
        if name:
            span = [(time, until - time)]
            axes.broken_barh(span, (names.index(name) - 0.4, 0.8), color=ROBOT, antialiased=False)
    axes.set_yticks(range(len(names)), names)
    axes.set(title="Behaviours", xlabel="time (s)", xlim=(0, end))


def _draw_frame(log: Log, seen: list[Sightings], axes: Axes) -> None:
    """The frame with a ball in which the most was recognised."""
    axes.axis("off")
    if best := max(seen, key=lambda s: (len(s.balls) == 1, len(s.landmarks)), default=None):
        for found in log.messages("/*/image", start=best.time):
            axes.imshow(found.read(Image).pixels)
            axes.set_title(f"Its camera at {best.time:.1f} s")
            break


def draw_attack(log: Log, figure: Figure) -> None:
    sent = Excerpt(log, "/world/truth", "/*/pose", "/*/sightings")
    truths, beliefs = sent.all(TrueHumanoid), [belief.pose for belief in sent.all(FieldPose)]
    figure.set_size_inches(11, 6)
    rows = figure.subplot_mosaic("fc;bb", width_ratios=(1.25, 1), height_ratios=(3.2, 1))
    field = rows["f"]
    draw_soccer_field(field, log, "It plays to the right")
    believed = np.reshape([(pose.x, pose.y) for pose in beliefs], (-1, 2))
    field.plot(*believed.T, ".", color="#999999", ms=2.5, label="its belief")
    for label, colour, points in (
        ("robot", ROBOT, [(truth.pose.x, truth.pose.y) for truth in truths]),
        ("ball", BALL, [truth.ball for truth in truths if truth.ball]),
    ):
        way = np.reshape(points, (-1, 2))
        field.plot(*way.T, color=colour, lw=1.3, label=label)
        field.plot(*way[:1].T, "o", color=colour)
    field.legend(loc="lower center", ncols=3, frameon=False, borderaxespad=0)
    _draw_frame(log, sent.all(Sightings), rows["c"])
    _draw_behaviours(log, truths[-1].time if truths else 1.0, rows["b"])
    set_title(figure, f"{log.name}, seed {log.seed}")
