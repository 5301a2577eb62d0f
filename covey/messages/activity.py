"""What a robot is busy with."""

from covey.messages.declare import message

__all__ = ["Activity"]


@message
class Activity:
    """What a robot is doing, for judges and displays."""

    scenario: str
    """The name of its present step."""
    done: bool = False
    """Whether it has finished its task."""
    failure: str | None = None
    """Why it gave up, if it has."""
