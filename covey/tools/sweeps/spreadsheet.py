"""A sweep's runs as a CSV file."""

import csv
import io
import itertools
import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from covey.errors import InputError
from covey.formats.atomic_write import replacing
from covey.tools.sweeps.sweep import Run

_NUMBER = re.compile(r"-([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_OWN = ("success", "arrived", "time_s", "problem")
_LAST = ("faults", "command")


def cell(value: Any) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    risky = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r", "\n"))
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text


def figure_names(runs: Iterable[Run]) -> list[str]:
    return list(dict.fromkeys(name for run in runs for name in run.outcome.figures))


def claim_csv(path: Path | None, name: str, force: bool) -> Path:
    """Make sure now that it can be written. With no path, take the first free NAME-sweep-N.csv."""
    numbered = (Path(f"{name}-sweep-{number}.csv") for number in itertools.count(1))
    for choice in [path] if path else numbered:
        try:
            if path and path.exists() and (force or not path.is_file()):
                if not path.is_fifo():
                    path.open("ab").close()
            else:
                choice.parent.mkdir(parents=True, exist_ok=True)
                choice.touch(exist_ok=False)
            return choice
        except FileExistsError:
            continue
        except OSError as error:
            raise InputError(f"{choice}: cannot be written: {error.strerror}") from None
    raise InputError(f"{path}: it exists already. Give --force to replace it")


def write_csv(path: Path, runs: list[Run], varied: list[str], target: str) -> None:
    """A variable or a figure whose name is taken gets "vary." or "figure." in front."""
    figures = figure_names(runs)
    taken = {"seed", *_OWN, *_LAST}
    header = ["seed", *(f"vary.{name}" if name in taken else name for name in varied), *_OWN]
    header += [f"figure.{name}" if name in {*taken, *header} else name for name in figures]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(cell, [*header, *_LAST]))
    for run in runs:
        came = run.outcome
        row = [run.trial.seed, *run.variant.values(), came.success, came.arrived, came.time]
        row += [came.problem, *(came.figures.get(name) for name in figures)]
        writer.writerow(map(cell, [*row, "; ".join(came.faults), run.command(target)]))
    with replacing(path) as file:
        file.write(text.getvalue().encode(errors="backslashreplace"))
