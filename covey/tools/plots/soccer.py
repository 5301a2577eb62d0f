"""A soccer field, as the ground of a plot."""

from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from covey.robots.soccer.field import Field
from covey.runtime.logs.reader import Log
from covey.tools.dashboard.scene import parameters_in
from covey.tools.dashboard.soccer import GOAL_DEPTH_M, field_named_in

_LINES = "#9bb59f"


def draw_soccer_field(axes: Axes, log: Log, title: str = "") -> Field:
    """Fill a panel with the field that the actors' `field` parameter names, and return it."""
    field = field_named_in(parameters_in(log._plan))
    end, side = field.length / 2, field.width / 2
    boxes = [(-end, -side, field.length, field.width), (0.0, -side, 0.0, field.width)]
    for depth, width in (*field.boxes, (-GOAL_DEPTH_M, field.goal_width)):
        boxes += [(-end, -width / 2, depth, width), (end, -width / 2, -depth, width)]
    for x, y, length, width in boxes:
        axes.add_patch(Rectangle((x, y), length, width, fill=False, ec=_LINES, zorder=0))
    axes.add_patch(Circle((0, 0), field.circle_radius, fill=False, ec=_LINES, zorder=0))
    axes.set(xlim=(-end - 0.6, end + 0.6), ylim=(-side - 0.4, side + 0.4), xticks=[], yticks=[])
    axes.set(aspect="equal", facecolor="#eef6ee", title=title)
    axes.spines[:].set_visible(False)
    return field
