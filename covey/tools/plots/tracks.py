"""What the plots of missions share: colours, tracks with their errors, labels and a title."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey.actors.worlds.scorecard import method_of
from covey.messages.geometry import PoseEstimate, TruePose
from covey.robots.geometry import Floats
from covey.runtime.logs.reader import Log
from covey.tools.plots.run import set_title

BLUE, ORANGE, GREEN, GREY, RED = "#1f6fb2", "#d9730d", "#2e8b57", "#8d96a1", "#c4271d"


def read_tracks(log: Log, *estimates: str) -> tuple[Floats, dict[str, Floats]]:
    """Rows of (time, x, y) for the truth, and by the first word of each topic for the estimates.

    Those have two more columns: the standard deviation of the position, and the true error.
    """
    truth, rows = [], defaultdict(list)
    for found in log.messages("/world/true_pose", *estimates):
        if found.type == TruePose.__name__:
            real = found.read(TruePose)
            truth.append((real.time, real.pose.x, real.pose.y))
        else:
            guess = found.read(PoseEstimate)
            spread = np.sqrt(np.trace(guess.covariance[:2, :2]))
            rows[method_of(found.topic)].append((guess.time, guess.pose.x, guess.pose.y, spread))
    true, tracks = np.reshape(truth, (-1, 3)), {name: np.array(own) for name, own in rows.items()}
    return true, {name: np.column_stack([t, errors_of(t, true)]) for name, t in tracks.items()}


def errors_of(track: Floats, truth: Floats) -> Floats:
    if not len(truth):
        return np.full(len(track), np.nan)
    x, y = (track[:, n] - np.interp(track[:, 0], truth[:, 0], truth[:, n]) for n in (1, 2))
    return np.asarray(np.hypot(x, y))


def with_rms(label: str, errors: Floats) -> str:
    return f"{label}: {np.sqrt(np.mean(errors**2)):.3f} m RMS" if len(errors) else label


def label_axes(axes: Axes, title: str, xlabel: str, ylabel: str, columns: int = 1) -> None:
    axes.set(title=title, xlabel=xlabel, ylabel=ylabel)
    axes.grid(alpha=0.25)
    if columns and axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", ncols=columns, fontsize=8, frameon=True, edgecolor="none")


def headroom(axes: Axes, share: float = 0.4) -> None:
    """For the legend."""
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + share * (high - low))


def entitle(log: Log, figure: Figure) -> None:
    outcome = f": {log.result.figures.get('outcome', '')}" if log.result else ""
    title = f"{log.name}, seed {log.seed}{outcome}"[:110]
    set_title(figure, title)
