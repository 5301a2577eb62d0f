"""The table that lists labelled road images, as editors and spreadsheets save it."""

import csv
import io
import os
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from covey.errors import InputError, brief
from covey.formats.text import read_text

MAX_IMAGES = 1000
_MAX_BYTES = 4 << 20
_HEADINGS = {
    **dict.fromkeys(("file", "filename", "image"), "file"),
    **dict.fromkeys(("timeofday", "time"), "time"),
    **dict.fromkeys(("label", "mask"), "label"),
}
_IS_NIGHT = {
    **dict.fromkeys(("day", "daytime", "dawn", "dusk", "dawndusk"), False),
    **dict.fromkeys(("night", "nighttime"), True),
}


@dataclass(frozen=True)
class Entry:
    image: Path
    label: Path
    night: bool


def read_index(path: Path, images: Path | None = None, labels: Path | None = None) -> list[Entry]:
    """Raises InputError unless every row has an image, a label and a time of day.

    Unless folders are given, files are looked for beside the table, and in its neighbours
    `images`, and `masks` or `labels`.
    """
    home = path.parent
    entries: list[Entry] = []
    lines: dict[str, int] = {}
    for line, row in _rows(path):
        place = f"{path}: line {line}"
        if len(entries) == MAX_IMAGES:
            raise InputError(f"{place}: more than {MAX_IMAGES:,} images")
        night = _IS_NIGHT.get(_word(row["time"]))
        if night is None:
            raise InputError(
                f"{place}: the time of day is {brief(row['time'])}. Write day or night."
            )
        folders = [images] if images else [home, home / "images"]
        image = _first(place, "image", folders, _spellings(row["file"]))
        if (first := lines.setdefault(os.path.realpath(image), line)) != line:
            raise InputError(f"{place}: {image} is listed on line {first} already")
        folders = [labels] if labels else [home / "masks", home / "labels", home, image.parent]
        names = [f"{image.stem}{suffix}" for suffix in (".png", ".PNG", ".json")]
        names = _spellings(row["label"]) if row.get("label") else names
        entries.append(Entry(image, _first(place, "label", folders, names, image), night))
    if not entries:
        raise InputError(f"{path}: no images are listed")
    return entries


def _word(cell: str) -> str:
    return "".join(filter(str.isalnum, cell.casefold()))


def _spellings(name: str) -> list[str]:
    """Windows has its own slashes, and macOS its own way with accents."""
    return [
        name,
        *(unicodedata.normalize(form, name.replace("\\", "/")) for form in ("NFD", "NFC")),
    ]


def _first(
    place: str, what: str, folders: list[Path], names: list[str], image: Path | None = None
) -> Path:
    for found in (folder / name for folder in folders for name in names):
        if os.path.isfile(found) and not (image and found.samefile(image)):
            return found
    wanted = " or ".join(dict.fromkeys(repr(name[:200]) for name in (names[0], names[-1])))
    searched = ", ".join(dict.fromkeys(map(str, folders)))
    raise InputError(f"{place}: no {what} {wanted} in {searched}. Name its folder with --{what}s.")


def _rows(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """The delimiter is the one that gives a header. What is above that, or empty, is skipped."""
    text = read_text(path, _MAX_BYTES).replace("\ufeff", "").rstrip("\x1a\0")
    for delimiter in ",;\t|":
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t"
        )
        header: list[str | None] = []
        try:
            for cells in ([cell.strip() for cell in row] for row in reader):
                named = [_HEADINGS.get(_word(cell)) for cell in cells]
                if "file" in named and "time" in named:
                    header = named
                    if twice := [name for name in filter(None, named) if named.count(name) > 1]:
                        raise InputError(
                            f"{path}: line {reader.line_num}: two columns give the {twice[0]}"
                        )
                elif header and any(cells):
                    row = {name: cell for name, cell in zip(header, cells, strict=False) if name}
                    if row.get("time") or not cells[0].startswith("#"):
                        yield reader.line_num, {"file": "", "time": ""} | row
        except csv.Error as error:
            raise InputError(f"{path}: line {reader.line_num}: {error}") from None
        if header:
            return
    raise InputError(f"{path}: no header with the columns file and timeofday")
