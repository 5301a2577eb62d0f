"""What a running team and a recording have in common, as the server sees them."""

import abc
from typing import Any

import trio

from covey.tools.dashboard.board import Board
from covey.tools.dashboard.catalogue import Catalogue
from covey.tools.dashboard.history import History


class Show(abc.ABC):
    mode: str
    """ "live", "simulation" or "recording"."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.board, self.history = Board(self.catalogue), History(self.catalogue)
        self.time = 0.0
        self.settings: dict[str, Any] = {}
        """By actor, its `parameters` and `scenarios`. It is replaced, and never changed."""
        self.orders: list[dict[str, Any]] = []
        self.handles: dict[str, dict[str, str]] = {}
        """By robot and use, the topics on which it can be sent somewhere, placed or driven."""
        self.over = trio.Event()
        """Set when nothing more can ever come."""
        self.watched = False
        """Whether a browser has ever come."""
        self.closing = trio.Event()
        """Set just before the server ends."""
        self.version = 0
        """Grows with every change."""
        self.upheavals = 0
        """Grows with the changes that even the slow parts of a page must show at once."""
        self._plots: dict[object, tuple[str, ...]] = {}

    def changed(self, wholly: bool = False) -> None:
        self.version += 1
        self.upheavals += wholly

    def plot_for(self, viewer: object, names: tuple[str, ...]) -> None:
        before = set(self.board.curves)
        self._plots[viewer] = names
        if not names:
            del self._plots[viewer]
        self.board.plot(self.plotted())
        if before != set(self.board.curves):
            self.plots_changed()

    def plotted(self) -> set[str]:
        return {name for names in self._plots.values() for name in names}

    @abc.abstractmethod
    def plots_changed(self) -> None: ...

    @abc.abstractmethod
    async def run(self) -> None:
        """Keep the board up to date."""

    @abc.abstractmethod
    def state(self) -> dict[str, Any]:
        """What the top and the foot of the page say."""

    @abc.abstractmethod
    def health(self) -> dict[str, Any]:
        """Rows of `actors` and `topics`, with the names that `Vitals` uses."""

    @abc.abstractmethod
    async def control(self, wish: Any) -> None:
        """`wish` is a browser's JSON, unchecked. Raises InputError."""
