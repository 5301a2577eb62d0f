"""What a sweep prints: tables for people, or one JSON object."""

import math
import statistics
from collections import Counter
from dataclasses import asdict
from typing import Any

from covey.deploy.document import Text
from covey.tools.sweeps.spreadsheet import figure_names
from covey.tools.sweeps.sweep import Run, Sweep

MAX_ROWS = 30
_WIDEST_CELL = 48


def counts(runs: list[Run]) -> dict[str, int]:
    passed = sum(run.outcome.success for run in runs)
    return {
        "runs": len(runs),
        "passed": passed,
        "failed": len(runs) - passed,
        "arrived": sum(run.outcome.arrived for run in runs),
        "invariants_broken": sum(len(run.outcome.broken) for run in runs),
    }


def as_object(sweep: Sweep, target: str) -> dict[str, Any]:
    runs, figures = sweep.runs, counts(sweep.runs)
    rows = [
        {
            "seed": run.trial.seed,
            "vary": {name: Text(value).parsed() for name, value in run.variant.items()},
            **{key: value for key, value in asdict(run.outcome).items() if key != "problems"},
            "problem": run.outcome.problem,
            "command": run.command(target),
        }
        for run in runs
    ]
    return {"success": figures["passed"] == sweep.planned, "figures": figures, "runs": rows}


def as_lines(sweep: Sweep, target: str, width: int) -> list[str]:
    runs, lines = sweep.runs, []
    if runs:
        lines += [*(_each_run if len(runs) <= MAX_ROWS else _summary)(runs, width), ""]
    for alike in sweep.failures():
        first = alike[0]
        place = "".join(f", {name}={value}" for name, value in first.variant.items())
        problem = first.repeat.problem if first.repeat else first.outcome.problem
        lines.append(f"FAILED with seed {first.trial.seed}{place}: {problem}")
        if others := list(dict.fromkeys(str(run.trial.seed) for run in alike[1:])):
            seeds = ", ".join(others[:10]) + (" and others" if len(others) > 10 else "")
            lines.append(f"  {len(alike) - 1:,} more like it: seed {seeds}")
        lines.append(f"  To repeat it ({first.repeat.note if first.repeat else 'not cut down'}):")
        lines += [f"    {first.command(target)}", ""]
    total = counts(runs)
    verdict = "{passed:,} of {runs:,} runs passed, and {arrived:,} arrived".format(**total)
    if len(runs) < sweep.planned:
        verdict += f"; {sweep.planned - len(runs):,} were not run"
    return [*lines, f"{target}: {verdict}"]


def _shown(value: Any) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = f"{value:.4g}" if isinstance(value, float) else " ".join(str(value).split())
    return text if len(text) <= _WIDEST_CELL else f"{text[: _WIDEST_CELL - 3]}..."


def _table(rows: list[list[Any]], width: int, needed: int) -> list[str]:
    """Columns past the first `needed` are left out where they do not fit."""
    cells = [[_shown(value) for value in row] for row in rows]
    sizes = [max(map(len, column)) for column in zip(*cells, strict=True)]
    while len(sizes) > needed and sum(sizes) + 2 * (len(sizes) - 1) > width:
        sizes.pop()
    lines = ["  ".join(map(str.ljust, row, sizes)).rstrip() for row in cells]
    left_out = len(rows[0]) - len(sizes)
    return lines + ([f"(and {left_out} more columns in the CSV file)"] if left_out else [])


def _each_run(runs: list[Run], width: int) -> list[str]:
    figures = figure_names(runs)
    header = ["seed", *runs[0].variant, "result", "arrived", "faults", "time_s"]
    rows: list[list[Any]] = [[*header, *figures]]
    for run in runs:
        came = run.outcome
        own = ["pass" if came.success else "FAIL", came.arrived, len(came.faults), came.time]
        rows.append([run.trial.seed, *run.variant.values(), *own, *map(came.figures.get, figures)])
    return _table(rows, width, len(header))


def _numbers(runs: list[Run], name: str) -> list[float]:
    values = (run.outcome.figures.get(name) for run in runs)
    return [x for x in values if isinstance(x, int | float) and math.isfinite(x)]


def _summary(runs: list[Run], width: int) -> list[str]:
    """A row for each variant, with means. With just one variant, a row for each figure."""
    groups: dict[tuple[str, ...], list[Run]] = {}
    for run in runs:
        groups.setdefault(tuple(run.variant.values()), []).append(run)
    numeric = [name for name in figure_names(runs) if _numbers(runs, name)]
    rows: list[list[Any]]
    if len(groups) > 1:
        header = [*runs[0].variant, "runs", "passed", "arrived"]
        rows = [[*header, *(f"mean {name}" for name in numeric)]]
        for values, group in groups.items():
            total, columns = counts(group), (_numbers(group, name) for name in numeric)
            means = [statistics.fmean(column) if column else None for column in columns]
            rows.append([*values, total["runs"], total["passed"], total["arrived"], *means])
        return _table(rows, width, len(header))
    rows = [["figure", "least", "median", "mean", "most"]]
    for name in numeric:
        found = [float(number) for number in _numbers(runs, name)]
        middle = statistics.median(found), statistics.fmean(found)
        rows.append([name, min(found), *middle, max(found)])
    endings = Counter(str(run.outcome.figures.get("outcome", run.outcome.ended)) for run in runs)
    ended: list[list[Any]] = [["runs", "ended"], *([n, why] for why, n in endings.most_common(8))]
    return [*([*_table(rows, width, 5), ""] if numeric else []), *_table(ended, width, 2)]
