"""What the commands show while they work, and how they hand over JSON."""

import contextlib
import json
import math
import os
import re
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from covey.runtime.coordinator import Onlooker

if TYPE_CHECKING:
    from rich.progress import Progress

    from covey.runtime.logs.reader import Log

QUIET_S = 0.5
PLAIN_LINE_S = 10.0
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str, *, error: bool = False) -> None:
    """Print text that may come from a file, without letting it command the terminal."""
    safe = _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
    print(safe, file=sys.stderr if error else sys.stdout, flush=error)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"covey: warning: {warning}", error=True)


def as_strict_json(value: Any) -> Any:
    """NaN and infinities become None, arrays become lists, and bytes become hex."""
    if isinstance(value, dict):
        return {key: as_strict_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return as_strict_json(value.tolist())
    if isinstance(value, list | tuple):
        return [as_strict_json(item) for item in value]
    if isinstance(value, complex):
        return as_strict_json([value.real, value.imag])
    if isinstance(value, bytes):
        return value.hex()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def short(value: Any) -> str:
    """Plain fields on one line."""
    if isinstance(value, dict):
        return "{" + " ".join(f"{key}={short(item)}" for key, item in value.items()) + "}"
    if isinstance(value, np.ndarray):
        return short(value.tolist()) if value.size <= 9 else f"{value.dtype}{list(value.shape)}"
    if isinstance(value, tuple | list):
        more = f", and {len(value) - 9} more" if len(value) > 9 else ""
        return f"[{', '.join(map(short, value[:9]))}{more}]"
    if isinstance(value, bytes) and len(value) > 16:
        return f"{len(value)} bytes"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


def print_json(value: Any) -> None:
    print(json.dumps(as_strict_json(value)))


@contextlib.contextmanager
def output_reserved(reserve: bool) -> Iterator[None]:
    """Meanwhile what actors print, here or in child processes, goes to standard error."""
    if not reserve:
        yield
        return
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


class Display(Onlooker):
    """A progress bar on a terminal, and elsewhere a line now and then. Short work shows neither."""

    def __init__(self, title: str, duration: float | None = None) -> None:
        self._title, self._duration = title, duration
        self._now = 0.0
        self._fraction: float | None = None
        self._note = ""
        self._on_terminal = sys.stderr.isatty()
        self._due = time.monotonic() + (QUIET_S if self._on_terminal else PLAIN_LINE_S)
        self._bar: Progress | None = None

    def __enter__(self) -> "Display":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar:
            self._bar.stop()

    def time_passed(self, now: float) -> None:
        self._now = now
        self._show()

    def progress(self, fraction: float, note: str) -> None:
        self._fraction, self._note = fraction if math.isfinite(fraction) else None, note
        self._show()

    def notice(self, text: str, detail: str = "") -> None:
        with contextlib.suppress(OSError):  # A closed terminal must not stop a run from ending.
            say(f"{detail}covey: {text}", error=True)

    def output(self, host: str, line: str) -> None:
        with contextlib.suppress(OSError):
            say(f"[{host}] {line}", error=True)

    def _show(self) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (0.1 if self._on_terminal else PLAIN_LINE_S)
        known = [self._fraction, self._duration and self._now / self._duration]
        fraction = max((min(max(f, 0.0), 1.0) for f in known if f is not None), default=None)
        text = f"{self._now:.1f} s  {self._note}".strip() if self._now else self._note
        if not self._on_terminal:
            share = "" if fraction is None else f"{fraction:.0%}  "
            self.notice(f"{self._title}: {share}{text}")
            return
        bar = self._bar or self._open_bar()
        total = None if fraction is None else 1.0
        bar.update(bar.task_ids[0], total=total, completed=fraction or 0.0, note=text, refresh=True)

    def _open_bar(self) -> "Progress":
        from rich import console, progress

        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.fields[note]}", markup=False),
            console=console.Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=sys.stdout.isatty(),
        )
        self._bar.add_task(self._title, total=None, note="")
        self._bar.start()
        return self._bar


@contextlib.contextmanager
def watched(log: "Log") -> Iterator[None]:
    """Shows how far a log has been read. A thread looks, so that the reader need not report it."""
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
