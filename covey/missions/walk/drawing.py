"""The picture of a walk: the way taken, the speeds against their orders, and a few steps."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey import Log
from covey.messages.humanoid import BusReading, TrueHumanoid
from covey.messages.soccer import LegCommand
from covey.robots.geometry import Floats
from covey.tools.drawing import KIND_COLOURS, RED, set_title

SPAN = 10
"""Of reports, to average the sway of the steps out of a speed."""
CLOSE_UP_S = (5.0, 7.0)


def _draw_speeds(track: Floats, orders: Floats, moving: Axes, turning: Axes) -> None:
    time, lived, x, y, heading = track.T
    heading = np.unwrap(heading)
    steps = np.diff(x + 1j * y, prepend=x[:1] + 1j * y[:1]) * np.exp(-1j * heading)
    gone = np.column_stack([steps.real.cumsum(), steps.imag.cumsum(), heading])
    speeds = (gone[SPAN:] - gone[:-SPAN]) / (lived[SPAN:] - lived[:-SPAN])[:, None]
    for n, (name, axes) in enumerate((("ahead", moving), ("left", moving), ("turn", turning))):
        axes.plot(orders[:, 0], orders[:, n + 1], color=KIND_COLOURS[n], lw=0.8, ls="--")
        axes.plot((time[SPAN:] + time[:-SPAN]) / 2, speeds[:, n], color=KIND_COLOURS[n], label=name)
    moving.set(title="Speed, and its order (dashed)", ylabel="m/s")
    moving.legend(loc="lower left", ncols=2)
    turning.set(title="Turning", xlabel="time (s)", ylabel="rad/s")
    turning.sharex(moving)


def draw_walk(log: Log, figure: Figure) -> None:
    truths = [found.read(TrueHumanoid) for found in log.messages("/world/truth")]
    track = np.reshape(
        [(t.time, t.lived_s, t.pose.x, t.pose.y, t.pose.theta) for t in truths], (-1, 5)
    )
    commands = [(found.time, found.read(LegCommand)) for found in log.messages("/*/legs")]
    orders = np.reshape([(time, c.forward, c.left, c.turn) for time, c in commands], (-1, 4))
    figure.set_size_inches(11, 6.5)
    rows = figure.subplot_mosaic("ww;sp;ta", width_ratios=(1.6, 1), height_ratios=(0.8, 1, 1))

    way = rows["w"]
    way.plot(track[:, 2], track[:, 3], color=KIND_COLOURS[0], lw=1)
    if down := [(t.pose.x, t.pose.y) for t in truths if t.fallen]:
        way.plot(*np.transpose(down), "x", color=RED, label="fallen")
        way.legend()
    way.set_title("The trunk's way (m)")
    way.set_aspect("equal", adjustable="datalim")
    _draw_speeds(track, orders, rows["s"], rows["t"])

    start, end = CLOSE_UP_S
    readings = [found.read(BusReading) for found in log.messages("/*/bus", start=start, end=end)]
    times = [reading.time for reading in readings]
    for n, (foot, axis) in enumerate((("left", "roll"), ("right", "pitch"))):
        rows["p"].plot(times, [r.pressure[n] for r in readings], color=KIND_COLOURS[n], label=foot)
        rows["a"].plot(times, [r.attitude[n] for r in readings], color=KIND_COLOURS[n], label=axis)
    rows["p"].set(title="Under the soles", ylabel="N")
    rows["a"].set(title="The trunk's tilt", xlabel="time (s)", ylabel="rad")
    for key in "pa":
        rows[key].legend(loc="upper right", ncols=2)
    set_title(figure, f"{log.name}, seed {log.seed}")
