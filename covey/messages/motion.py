"""Motion commands. They expire, and their defaults mean "stop"."""

from covey.messages.declare import message

COMMAND_LIFETIME_S = 0.4


@message(expires=COMMAND_LIFETIME_S)
class Velocity:
    """A body's velocity in its own frame, in m/s and rad/s."""

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0
