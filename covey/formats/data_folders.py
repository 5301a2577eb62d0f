"""Find the files of a data set in a folder or an archive, however they were unpacked or saved."""

import gzip
import io
import os
import tarfile
import zipfile
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from covey.errors import InputError

MAX_FILE_BYTES = 2**26
MAX_ARCHIVE_BYTES = 2**30
MAX_ENTRIES = 10_000
MAX_DEPTH = 2
SUFFIXES = (".dat", ".txt", ".csv", ".tsv", ".gz")
_DAMAGE = (OSError, EOFError, zlib.error, tarfile.TarError, zipfile.BadZipFile, RuntimeError)


def read_run_files(path: Path, names: Collection[str]) -> dict[str, tuple[str, bytes]]:
    """For each of `names`, what to call the file in errors, and its content. Raises InputError.

    Capitals and the `SUFFIXES` do not matter. The files may lie up to two folders down, together.
    """
    wanted = {_stem(name): name for name in names}
    try:
        if path.is_dir() or not path.exists():
            found = _choose(path, list(_walk(path)), wanted)
            return {name: _load(path, entry, (path / entry).open("rb")) for name, entry in found}
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as zipped:
                found = _choose(path, zipped.namelist(), wanted)
                return {name: _load(path, entry, zipped.open(entry)) for name, entry in found}
        if tarfile.is_tarfile(path):
            with tarfile.open(path) as tar:
                found = _choose(path, list(_members(path, tar)), wanted)
                return {name: _load(path, entry, tar.extractfile(entry)) for name, entry in found}
    except _DAMAGE as error:
        place = getattr(error, "filename", None) or path
        raise InputError(f"{place}: {getattr(error, 'strerror', None) or error}") from None
    raise InputError(f"{path}: not a folder, a zip or a tar archive. Name the run's folder.")


def _stem(name: str) -> str:
    stem, suffix = os.path.splitext(name.lower())
    return _stem(stem) if suffix in SUFFIXES else name.lower()


def _walk(top: Path) -> Iterator[str]:
    folders, count = [top], 0
    for depth in range(MAX_DEPTH + 1):
        inner = []
        for folder in folders:
            if depth and not os.access(folder, os.R_OK | os.X_OK):
                continue
            for entry in sorted(folder.iterdir()):
                if (count := count + 1) > MAX_ENTRIES:
                    return
                if entry.is_dir():
                    inner.append(entry)
                elif entry.is_file():
                    yield entry.relative_to(top).as_posix()
        folders = inner


def _members(path: Path, tar: tarfile.TarFile) -> Iterator[str]:
    for count, member in enumerate(tar):
        if count >= MAX_ENTRIES or member.offset_data + member.size > MAX_ARCHIVE_BYTES:
            raise InputError(
                f"{path}: holds more than the limit of {MAX_ENTRIES:,} files or "
                f"{MAX_ARCHIVE_BYTES:,} bytes. Unpack it, and name the run's folder."
            )
        if member.isfile():
            yield member.name


def _choose(path: Path, entries: list[str], wanted: dict[str, str]) -> list[tuple[str, str]]:
    """Each wanted name with its entry, in the order of the entries."""
    runs: dict[PurePosixPath, dict[str, list[str]]] = {}
    for entry in entries:
        place = PurePosixPath(entry.replace("\\", "/"))
        if name := wanted.get(_stem(place.name)):
            runs.setdefault(place.parent, {}).setdefault(name, []).append(entry)
    folder = PurePosixPath()
    if runs and folder not in runs:
        folder, *others = sorted(runs)
        if others:
            listed = ", ".join(map(str, [folder, *others][:12]))
            raise InputError(f"{path}: holds several runs ({listed}). Name the folder of one.")
    files = runs.get(folder, {})
    if missing := [name for name in wanted.values() if name not in files]:
        verb = "is" if len(missing) == 1 else "are"
        raise InputError(f"{path / folder}: {', '.join(missing)} {verb} missing")
    chosen = []
    for name, rivals in files.items():
        best = [entry for entry in rivals if PurePosixPath(entry).name == name] or rivals
        if len(set(best)) > 1:
            raise InputError(f"{path}: {' and '.join(best)} could each be {name}. Keep one.")
        chosen.append((name, best[0]))
    return chosen


def _load(path: Path, entry: str, file: IO[bytes] | None) -> tuple[str, bytes]:
    label = str(path / entry)
    assert file is not None  # Only regular files are listed.
    try:
        with file:
            data = file.read(MAX_FILE_BYTES + 1)
        if data.startswith(b"\x1f\x8b") and len(data) <= MAX_FILE_BYTES:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
    except _DAMAGE as error:
        raise InputError(f"{label}: damaged ({error})") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{label}: larger than the limit of {MAX_FILE_BYTES:,} bytes")
    return label, data
