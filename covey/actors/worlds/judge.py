"""The base of judges: one verdict, with figures, however the run ends."""

import math
from typing import Any, ClassVar

from covey import Actor

__all__ = ["CUT_SHORT", "Judge"]

CUT_SHORT = "cut short"
"""The outcome of a run that was stopped before its judge had decided."""


class Judge(Actor):
    """Watches what a world says really happened, and ends the run with a verdict.

    A subclass sets `SUCCESS`, returns its measurements from `figures`, and calls `conclude` once it
    has seen enough. The run's figure `outcome` is then `SUCCESS`, or says what went wrong.
    """

    SUCCESS: ClassVar[str]
    """The outcome of a good run, such as "arrived"."""
    DECIMALS: ClassVar[int | None] = 4
    """Figures are rounded to so many places. None leaves them as they are."""

    def figures(self) -> dict[str, Any]:
        """The measurements as they stand, with NaN or None for what could not be measured.

        A run can be stopped at any time, so this must work before any message has come.
        """
        return {}

    def conclude(self, failure: str | None = None, *, outcome: str | None = None) -> None:
        """End the run, as a success unless `failure` gives a reason. The first call counts.

        `outcome` takes the place of `SUCCESS`, where there is more than one way to succeed.
        """
        figures = {name: _rounded(value, self.DECIMALS) for name, value in self.figures().items()}
        self.finish(failure is None, outcome=failure or outcome or self.SUCCESS, **figures)

    def failure_at_stop(self) -> str | None:
        """The verdict on a run that is stopped from outside, as by `--duration` or Ctrl-C."""
        return CUT_SHORT

    def on_stop(self) -> None:
        self.conclude(self.failure_at_stop())


def _rounded(value: Any, decimals: int | None) -> Any:
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return None
    return value if decimals is None else round(value, decimals)
