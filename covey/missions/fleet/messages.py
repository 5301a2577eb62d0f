"""What the customer tells the judge."""

from covey import message
from covey.messages.navigation import Goal


@message
class Errands:
    """All the goals that the fleet was asked to visit."""

    goals: tuple[Goal, ...]
    open: int
    """For how many of them the dispatcher has yet to answer."""
