"""Joins the parts that the processes of a live run wrote into its one log."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path

from covey.runtime.logs.format import parts_folder
from covey.runtime.logs.reader import Log
from covey.runtime.logs.writer import LogWriter
from covey.runtime.result import Result


def merge_parts(
    path: Path, result: Result | None = None, progress: Callable[[float], object] | None = None
) -> None:
    """Replace the log by the merged one, and remove the parts.

    On any error, such as a full disk, log and parts stay as they were, and still read as one.
    """
    log = Log(path)
    folder = parts_folder(path)
    draft = folder / "merging"
    try:
        with draft.open("wb") as file:
            writer = LogWriter(file, log._plan, log._header)
            for count, record in enumerate(log._records()):
                writer.write(record)
                if progress and not count % 5000:
                    progress(log._fraction_read())
            if damage := log._damage():  # What lies behind it may yet be rescued by hand.
                raise OSError(0, str(damage))
            for gap in log.gaps:
                writer.write_gap(gap)
            writer.finish(result or log.result)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    for part in log._parts:
        part.unlink()
    with contextlib.suppress(OSError):  # Somebody has put a file of their own there.
        folder.rmdir()
