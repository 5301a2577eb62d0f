"""Draw a recorded run. The message types decide what is drawn, so any mission gets a picture."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from covey.errors import InputError, describe_exception
from covey.formats.atomic_write import replacing
from covey.runtime.logs.reader import Log
from covey.tools.colours import BLUE, GREEN, ORANGE
from covey.tools.drawing_lookup import load_drawing
from covey.tools.plots.file_types import check_picture_name
from covey.tools.plots.panels import draw_map, set_title
from covey.tools.plots.traces import Journeys, Peaks, read_journeys, read_numbers

WIDTH_IN = 10.0
PANEL_IN = 1.6
MAX_PANELS = 8
MAX_LEGEND = 12
MAX_ASPECT = 5.0
"""A place that is longer than this many widths is drawn with its width stretched."""

_COLOURS = (BLUE, ORANGE, GREEN, "#b8336a", "#6f4fb0", "#8a6d3b", "#178f9c")
_TRUE: dict[str, Any] = {"lw": 5, "alpha": 0.3}
_ESTIMATED: dict[str, Any] = {"ls": "", "marker": ".", "ms": 3, "mew": 0, "zorder": 3}
"""Dots, because a belief may jump, and a line would show a way that nobody took."""
_STYLE = {
    "text.parse_math": False,  # Names come from users, and a $ in one is just a $.
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "agg.path.chunksize": 1000,  # A dense line drawn in one piece takes hundreds of megabytes.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "legend.frameon": False,
}


def save_plot(log: Path | Log, out: Path, custom: str | None) -> None:
    """`custom` names a function as "module:function", which is given the `Log` and a `Figure`."""

    def draw_custom(recording: Log, figure: Figure) -> None:
        draw = load_drawing("plot", str(custom))
        try:
            draw(recording, figure)
        except Exception as error:
            raise InputError(f"the plot {custom} failed: {describe_exception(error)}") from None

    recording = log if isinstance(log, Log) else Log(log)
    save_figure(recording, out, draw_custom if custom else draw_run)


def save_figure(log: Log, out: Path, draw: Callable[[Log, Figure], None]) -> None:
    check_picture_name(out)
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(WIDTH_IN, 6.0), dpi=110, layout="constrained")
        FigureCanvasAgg(figure)
        draw(log, figure)
        with replacing(out) as file:
            figure.savefig(file, format=out.suffix[1:].lower())


def draw_run(
    log: Log, figure: Figure, start: float | None = None, end: float | None = None
) -> None:
    """Fill the figure with what `--plot` draws for a deployment that has no plot of its own.

    That is the last map, with the true and estimated paths and their errors; failing those, numeric
    fields against time. `start` and `end` are seconds since the run began.
    """
    try:
        journeys = read_journeys(log, start, end)
    except InputError:  # A user's own type may share its name with one of ours.
        journeys = Journeys()
    if journeys.grid is not None or journeys.truths or journeys.estimates:
        _draw_journeys(journeys, figure)
    else:
        topics, left_out = read_numbers(log, MAX_PANELS, start, end)
        draw_panels(topics, figure, left_out)
    title = f"{log.name}, seed {log.seed}"
    if result := log.result:
        title += f": {'success' if result.success else 'failure'} after {result.time:.1f} s"
        if isinstance(outcome := result.figures.get("outcome"), str):
            title += f" ({outcome[:80]})"
    set_title(figure, title)


def _draw_journeys(journeys: Journeys, figure: Figure) -> None:
    owners = {topic: journeys.bodies.get(topic, topic) for topic in journeys.estimates}
    names = dict.fromkeys([*journeys.truths, *owners.values()])
    colours = {name: _COLOURS[index % len(_COLOURS)] for index, name in enumerate(names)}
    place = figure.add_subplot()
    if journeys.grid is not None:
        draw_map(place, journeys.grid)
    paths = [
        *((f"{body}, true", colours[body], _TRUE, t) for body, t in journeys.truths.items()),
        *(
            (f"{topic}, estimated", colours[owners[topic]], _ESTIMATED, trace)
            for topic, trace in journeys.estimates.items()
        ),
    ]
    for label, colour, style, trace in paths:
        x, y = trace.columns()[1:3]
        place.plot(x, y, color=colour, label=label, **style)
        if style is _TRUE:
            place.plot(x[0], y[0], "o", color=colour, mfc="white", ms=7, zorder=4)
            place.plot(x[-1], y[-1], "o", color=colour, mec="white", ms=8, zorder=4)
    place.set(xlabel="x (m)", ylabel="y (m)")
    corridor = _crop_corridor(place)
    _legend(place, markerscale=3)

    heights = [_fit(place), *[PANEL_IN] * (corridor + bool(journeys.estimates))]
    figure.set_size_inches(WIDTH_IN, sum(heights) + 0.7 * len(heights) + 0.4)
    rows = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    place.set_subplotspec(rows[0])
    if corridor:  # The paths lie on top of each other there, and only time tells them apart.
        along = figure.add_subplot(
            rows[1], xlabel=_time_label(journeys), ylabel="x (m)", xmargin=0.005
        )
        along.grid(alpha=0.25)
        for _, colour, style, trace in paths:
            along.plot(*trace.columns()[:2], color=colour, **style)
    if journeys.estimates:
        shades = {topic: colours[owner] for topic, owner in owners.items()}
        _draw_errors(journeys, shades, figure.add_subplot(rows[len(heights) - 1]))


def _time_label(journeys: Journeys) -> str:
    return f"time (s) since the stamp {journeys.origin:.3f}" if journeys.origin else "time (s)"


def _view(axes: Axes) -> tuple[float, float]:
    return float(np.ptp(axes.get_xlim())), float(np.ptp(axes.get_ylim()))


def _crop_corridor(axes: Axes) -> bool:
    """If the map is long and narrow and has paths in it, show only the stretch that they use."""
    width, height = _view(axes)
    xs = np.concatenate([[], *(line.get_xdata() for line in axes.get_lines())])
    if not (axes.images and width > MAX_ASPECT * height and np.isfinite(xs).any()):
        return False
    margin = max(height / 2, (MAX_ASPECT * height - np.nanmax(xs) + np.nanmin(xs)) / 2)
    axes.set_xlim(np.nanmin(xs) - margin, np.nanmax(xs) + margin)
    return True


def _fit(axes: Axes) -> float:
    """Set the proportions of the view, and return the height that it wants in inches."""
    width, height = _view(axes)
    if not axes.images:
        axes.set_aspect("equal", adjustable="datalim")
        return float(np.clip((WIDTH_IN - 1) * height / width, 2.5, 5.0))
    stretch = max(1, round(width / height / MAX_ASPECT))
    axes.set_aspect(stretch)
    if stretch > 1:
        axes.set_ylabel(f"y (m), stretched {stretch} times")
    return min((WIDTH_IN - 1) * stretch * height / width, 5.0)


def _draw_errors(journeys: Journeys, colours: dict[str, str], axes: Axes) -> None:
    shown = []
    for topic, trace in journeys.estimates.items():
        time, _, _, spread = trace.columns()
        colour = colours[topic]
        if topic in journeys.errors:
            at, error = _with_gaps(journeys.errors[topic])
            axes.plot(at, error, color=colour, lw=0.9, label=f"{topic}, error")
            shown.append(error)
        if len(shown) <= 1 or topic not in journeys.errors:
            label = f"{topic}, own standard deviation"
            axes.fill_between(time, spread, color=colour, alpha=0.2, lw=0, label=label)
            shown.append(spread)
    values = np.concatenate(shown)
    values = values[values > 0]
    if values.size and values.max() > 30 * np.median(values):
        # A search for the pose begins metres off, which would hide the centimetres that follow.
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(np.median(values))))
        axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel=_time_label(journeys), ylabel="distance (m)", ylim=(0, None), xmargin=0.005)
    axes.grid(alpha=0.25)
    _legend(axes)


def _with_gaps(trace: Peaks) -> np.ndarray:
    """Break the line where a topic fell silent."""
    table = trace.columns()
    if not (steps := np.diff(table[0])).size:
        return table
    usual = np.quantile(steps, 0.75)  # After thinning, every second step may be a short one.
    return np.insert(table, np.flatnonzero(steps > 10 * usual) + 1, np.nan, axis=1)


def draw_panels(
    topics: Mapping[str, Mapping[str, Peaks]], figure: Figure, left_out: int = 0
) -> None:
    """A panel for each title, with a line against time for each of its labels."""
    if not topics:
        figure.set_size_inches(WIDTH_IN, 1.5)
        figure.text(0.5, 0.4, "No message of this run holds a number.", ha="center")
        return
    figure.set_size_inches(WIDTH_IN, 1.2 + 1.8 * len(topics))
    panels = figure.subplots(len(topics), sharex=True, squeeze=False)[:, 0]
    for axes, (topic, traces) in zip(panels, topics.items(), strict=True):
        for name, trace in traces.items():
            time, value = trace.columns()
            axes.plot(time, value, ".-" if time.size < 60 else "-", lw=1.1, label=name)
        axes.set_title(topic)
        axes.grid(alpha=0.25)
        lines = axes.get_lines()
        axes.legend(lines, list(traces), loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    panels[-1].set_xlabel("time (s)" + (f"; {left_out} more topics not drawn" if left_out else ""))


def _legend(axes: Axes, markerscale: float = 1.0) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if 0 < len(handles) <= MAX_LEGEND:
        axes.legend(
            handles,
            labels,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=4 if max(map(len, labels)) < 30 else 3,
            borderaxespad=0.1,
            markerscale=markerscale,
        )
