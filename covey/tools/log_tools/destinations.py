"""Where the log tools may write: never over their input, and over another file only if asked."""

import contextlib
import io
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from covey.errors import InputError
from covey.formats.atomic_write import replacing
from covey.runtime.logs.format import parts_folder
from covey.runtime.logs.reader import Log


def same_file(one: Path, other: Path) -> bool:
    """By any name or link. They need not exist yet."""
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def check_destination(out: Path, log: Log, force: bool) -> None:
    """Raises InputError. Not even `force` lets it replace the log or join its parts."""
    parts = os.path.realpath(parts_folder(log.path))
    among_parts = Path(os.path.realpath(out)).is_relative_to(parts)
    if among_parts or any(same_file(out, file) for file in (log.path, *log._files)):
        raise InputError(f"{out}: --out would replace the log")
    if os.path.isfile(out) and not force and not str(out).startswith("/dev/"):
        raise InputError(f"{out} exists. Choose another name, or add --force.")


class TextFiles(contextlib.ExitStack):
    """One file, or a folder of them. They appear when the block ends without an exception."""

    def __init__(self, out: Path, suffix: str, log: Log, force: bool) -> None:
        super().__init__()
        self.is_folder = os.path.isdir(out) or not (out.suffix or os.path.exists(out))
        self.paths: dict[str, Path] = {}
        self._out, self._suffix, self._log, self._force = out, suffix, log, force
        check_destination(out, log, force)

    def open(self, name: str) -> IO[str]:
        """In a folder, /left/pose becomes left.pose with the suffix."""
        path = self._out
        if self.is_folder:
            stem = re.sub(r"[^\w.-]", "_", name.replace("/", ".")).strip(".")[:60]
            while any(taken.stem.casefold() == stem.casefold() for taken in self.paths.values()):
                stem += "_"
            path = self._out / f"{stem}{self._suffix}"
            check_destination(path, self._log, self._force)
        self.paths[name] = path
        return self.enter_context(_text_file(path))


@contextlib.contextmanager
def _text_file(path: Path) -> Iterator[IO[str]]:
    with replacing(path) as file:
        text = io.TextIOWrapper(file, "utf-8", "backslashreplace", newline="")
        yield text
        text.detach()
