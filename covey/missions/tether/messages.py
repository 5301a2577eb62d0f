"""What only the hovercraft's world knows."""

from covey import message


@message
class TrueFlight:
    """What a simulated world knows besides the poses. Only judges and displays may subscribe."""

    time: float
    began_at: float
    """Above 0 if the world has been restarted."""
    at_rest: bool
    clearance: float
    """The least gap so far between a body and anything else."""
    contact: str | None
    """The first thing that was touched, in words."""
    loop_delay: float | None
    """From a scan to the first thrust that answers it, if one took effect since the last report."""
