"""The colours that plots and the dashboard share."""

BLUE = "#1f6fb2"
"""For the main thing in a picture."""
ORANGE = "#d9730d"
"""For what it is compared with."""
GREEN = "#2e8b57"
"""For a third thing, or for what went well."""
RED = "#c4271d"
"""For limits, alarms and what went wrong."""
GREY = "#8d96a1"
"""For what lies behind the rest, such as the truth."""
YELLOW = "#f2b807"
"""For a ball, or another thing that robots handle."""

ROBOT_COLOURS = (
    *("#2468b4", "#d9632b", "#7d56c2", "#14907f"),
    *("#c2418c", "#8a7a1c", "#3f8fd0", "#66727f"),
)
"""One for each robot of a team, in the order in which the dashboard gives them out."""
KIND_COLOURS = (BLUE, "#e8871e", "#2e9e5b", "#8455c7")
"""Blue, amber, green and violet, for kinds of equal standing such as roles or axes."""
