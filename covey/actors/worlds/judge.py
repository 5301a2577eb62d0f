"""What the judges of missions share: one verdict, with figures, however the run ends."""

from typing import Any, ClassVar

from covey.actors.worlds.scorecard import as_figures
from covey.runtime.actor import Actor

__all__ = ["CUT_SHORT", "Judge"]

CUT_SHORT = "cut short"


class Judge(Actor):
    """The figure `outcome` is `SUCCESS`, or says why not. A run that is cut short has failed."""

    SUCCESS: ClassVar[str]

    def figures(self) -> dict[str, Any]:
        """As they stand now. NaN or None is what could not be measured."""
        raise NotImplementedError

    def conclude(self, failure: str | None = None) -> None:
        self.finish(
            failure is None, outcome=failure or self.SUCCESS, **as_figures(**self.figures())
        )

    def on_stop(self) -> None:
        self.conclude(CUT_SHORT)
