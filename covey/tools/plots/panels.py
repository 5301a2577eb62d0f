"""The parts of which plots are made: a title, labels, a map, errors and a timeline."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from covey.messages.maps import OccupancyGrid
from covey.runtime.logs.reader import Log

MAX_TITLE = 110


def set_title(figure: Figure, title: str | Log) -> None:
    """Write the figure's title. A log that has been read stands for its name, seed and outcome."""
    if isinstance(title, Log):
        outcome = title.result.figures.get("outcome") if title.result else None
        title = f"{title.name}, seed {title.seed}{f': {outcome}' if outcome else ''}"[:MAX_TITLE]
    figure.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold", wrap=True)


def label_axes(
    axes: Axes, title: str, xlabel: str, ylabel: str, *, columns: int = 1, headroom: float = 0.0
) -> None:
    """Give a finished panel its labels, a faint grid, and a legend of so many `columns`, or none.

    `headroom` is the share of its height that is added at the top, to make room for the legend.
    """
    if headroom:
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + headroom * (high - low))
    axes.set(title=title, xlabel=xlabel, ylabel=ylabel)
    axes.grid(alpha=0.25)
    if columns and axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", ncols=columns, fontsize=8, frameon=True, edgecolor="none")


def draw_map(axes: Axes, grid: OccupancyGrid) -> None:
    """Draw an occupancy grid in metres, and fit the view to what is known of it."""
    if grid.cells.ndim != 2 or not grid.cells.size:
        return
    rows, columns = grid.cells.shape
    shade = np.where(grid.cells < 0, 228, 255 - 2 * grid.cells.astype(np.int16)).astype(np.uint8)
    to_map = Affine2D().rotate(grid.origin.theta).translate(grid.origin.x, grid.origin.y)
    width, height = columns * grid.resolution, rows * grid.resolution
    image = axes.imshow(
        shade, cmap="gray", vmin=0, vmax=255, origin="lower", extent=(0, width, 0, height)
    )
    image.set_transform(to_map + axes.transData)
    known = grid.cells >= 0 if (grid.cells >= 0).any() else grid.cells < 0
    xs, ys = (np.flatnonzero(known.any(axis))[[0, -1]] + (0, 1) for axis in (0, 1))
    corners = np.array([(x, y) for x in xs for y in ys]) * grid.resolution
    axes.ignore_existing_data_limits = True
    axes.update_datalim(to_map.transform(corners))
    axes.use_sticky_edges = False
    axes.margins(0.005)
    axes.autoscale()


def draw_errors(axes: Axes, times: ArrayLike, errors: ArrayLike, label: str, **style: Any) -> None:
    """Draw errors in metres against time, with their RMS in the label. `style` is Matplotlib's."""
    if np.size(errors):
        label += f": {np.sqrt(np.mean(np.square(errors))):.3f} m RMS"
    axes.plot(times, errors, label=label, **style)


def draw_timeline(
    axes: Axes,
    rows: Mapping[str, Sequence[tuple[float, str]]],
    end: float,
    colour_of: Callable[[str], str],
) -> None:
    """Draw a labelled bar for each row, coloured by its state from time 0 to `end`.

    A row lists its changes, each as the time in seconds and the state that begins then.
    """
    for row, changes in enumerate(rows.values()):
        ends = [time for time, _ in changes[1:]] + [end]
        spans = [(time, until - time) for (time, _), until in zip(changes, ends, strict=False)]
        colours = [colour_of(state) for _, state in changes]
        axes.broken_barh(spans, (row - 0.4, 0.8), facecolors=colours, antialiased=False)
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set(xlabel="time (s)", xlim=(0, end or 1.0), ylim=(len(rows) - 0.5, -0.6))
