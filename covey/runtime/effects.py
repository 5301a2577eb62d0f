"""What an actor asks of whatever runs it, other than to pass on its messages."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass
class Work:
    """Offloaded work. The actor sees the outcome at an event of its own."""

    function: Callable[[], Any]
    result: Any = None
    error: Exception | None = None

    def run(self) -> None:
        try:
            self.result = self.function()
        except Exception as error:
            self.error = error


class Effects:
    """These schedule and report nothing, as suits a replay: its journal says what comes when."""

    def clock_ns(self) -> int:
        return 0

    def set_timer(self, key: int | str, due_ns: int, urgent: bool) -> None: ...

    def cancel_timer(self, key: int | str) -> None: ...

    def start_work(self, number: int, work: Work, takes_ns: int) -> None:
        work.run()

    def count_skipped_ticks(self, count: int) -> None: ...

    def show_progress(self, fraction: float, note: str) -> None: ...

    def invariant_broken(self, name: str) -> None: ...

    def acted_outside_event(self) -> None:
        """A driver's Trio code has sent something, or called `finish`."""

    def in_own_thread(self, deed: Callable[[], object]) -> None:
        """Do it in the runtime's own thread: now, if this is it."""
        deed()
