"""Read a table of numbers, as programs, editors and spreadsheets save it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covey.errors import InputError, brief
from covey.formats.text import detect_encoding
from covey.robots.geometry import Floats

LARGEST = 1e12
_NUMBER = re.compile(r"[-+]?([.,]?\d|nan\b|inf\b)", re.IGNORECASE)
_PLAIN = str.maketrans({'"': " ", "\ufeff": " ", "\x1a": " ", "\0": " ", "\u2212": "-"})


@dataclass(frozen=True)
class NumberTable:
    """The rows of a file, which errors call `label`, and notes on what was skipped."""

    label: str
    rows: Floats
    lines: list[int]
    """Where each row was in the file."""
    notes: list[str]

    def refuse(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.label}: line {self.lines[row]}: {cause}")


def read_table(label: str, data: bytes, columns: Sequence[str], spare: int = 0) -> NumberTable:
    """Up to `spare` further numbers in a row are dropped, as are remarks. Raises InputError.

    Comments, empty rows and headings are skipped. So are, with a note, rows that hold NaN and a
    last line that broke off.
    """
    text = data.decode(detect_encoding(data), "replace").replace("\r\n", "\n").replace("\r", "\n")
    lines = text.translate(_PLAIN).split("\n")
    rows: list[list[float]] = []
    numbers, notes, unknown, width = [], [], [], len(columns)
    for number, line in enumerate(lines, 1):
        cells = _cells(line.partition("#")[0])
        if not cells or not (rows or sum(bool(_NUMBER.match(c)) for c in cells) * 2 > len(cells)):
            continue
        if number == len(lines) and rows and len(cells) < width:
            notes.append(f"{label}: line {number} breaks off, and is skipped")
            break
        try:
            if len(cells) < width or any(map(_NUMBER.match, cells[width + spare :][:1])):
                raise ValueError
            row = list(map(float, cells[:width]))
        except ValueError:
            raise InputError(
                f"{label}: line {number}: expected {width} numbers ({', '.join(columns)}), "
                f"found {brief(line.strip())}"
            ) from None
        if math.isfinite(sum(row)):
            rows.append(row)
            numbers.append(number)
        else:
            unknown.append(number)
    if unknown:
        notes.append(f"{label}: {len(unknown):,} rows with NaN are skipped, from line {unknown[0]}")
    if not (rows or unknown) and sum(bool(_cells(line.partition("#")[0])) for line in lines) > 5:
        raise InputError(f"{label}: not a table of numbers ({', '.join(columns)})")
    table = NumberTable(label, np.array(rows).reshape(-1, width), numbers, notes)
    for at, column in np.argwhere(np.abs(table.rows) > LARGEST)[:1]:
        value = table.rows[at, column]
        raise table.refuse(at, f"{columns[column]} is {value:g}, which is too large")
    return table


def _cells(line: str) -> list[str]:
    """A comma is a decimal mark where semicolons or blanks part the cells, and else parts them."""
    if ";" in line:
        cells = line.replace(",", ".").split(";")
    elif "," not in line:
        return line.split()
    elif re.search(r"\d\s+[-+\d]", line):
        return line.rstrip(", \t").replace(",", ".").split()
    else:
        cells = line.split(",")
    while cells and not cells[-1].strip():
        cells.pop()
    while cells and not cells[0].strip():
        del cells[0]
    return [cell.strip() for cell in cells]
