"""All that a project needs to draw itself, in `--plot` and on the dashboard.

A deployment names two functions in its `[run]` table. `plot` is called with a `Log` and a
Matplotlib figure, and may use `Excerpt` and the functions here. `dashboard` is called with a
`Scene`, and says which of its own functions draw which messages with a `Pen`.

Importing this module loads Matplotlib, so keep it out of the modules that hold actors.
"""

from covey.tools.colours import BLUE, GREEN, GREY, KIND_COLOURS, ORANGE, RED, ROBOT_COLOURS, YELLOW
from covey.tools.dashboard.pen import Pen
from covey.tools.dashboard.scene import Scene
from covey.tools.dashboard.soccer import show_soccer_field
from covey.tools.plots.excerpt import Excerpt, track_errors
from covey.tools.plots.panels import draw_errors, draw_map, draw_timeline, label_axes, set_title
from covey.tools.plots.run import draw_run
from covey.tools.plots.soccer import draw_soccer_field

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "KIND_COLOURS",
    "ORANGE",
    "RED",
    "ROBOT_COLOURS",
    "YELLOW",
    "Excerpt",
    "Pen",
    "Scene",
    "draw_errors",
    "draw_map",
    "draw_run",
    "draw_soccer_field",
    "draw_timeline",
    "label_axes",
    "set_title",
    "show_soccer_field",
    "track_errors",
]
