"""Why a planner gives no plan."""

from covey.errors import InputError

__all__ = ["NoRoute", "PlanningError"]


class PlanningError(InputError):
    """No plan can be made. Uncaught in an actor, it ends the run with its text."""


class NoRoute(PlanningError):
    """The start and the goal are both free, but nothing joins them."""
