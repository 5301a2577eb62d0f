"""The plot of the errands: where everybody went, and what each robot was doing."""

from matplotlib.figure import Figure

from covey import Log
from covey.tools.drawing import set_title


def draw_errands(log: Log, figure: Figure) -> None:
    set_title(figure, log)
