"""Show how far the reading of a log has come."""

import contextlib
import threading
from collections.abc import Iterator

from covey.runtime.logs.reader import Log
from covey.tools.console import Display


@contextlib.contextmanager
def watched(log: Log) -> Iterator[None]:
    """A thread looks at the reader's position, so that whoever reads need not report it."""
    done = threading.Event()

    def watch() -> None:
        with Display(log.path.name) as display, contextlib.suppress(OSError):
            while not done.wait(0.2):
                display.progress(log._fraction_read(), "")

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
