"""What a robot is busy with."""

from covey.messages.declare import message

__all__ = ["Activity"]


@message
class Activity:
    """The scenario that the hovercraft is in. At the end it is `done`, or has a `failure`."""

    scenario: str
    done: bool = False
    failure: str | None = None
