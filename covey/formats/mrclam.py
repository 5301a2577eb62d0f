"""Read a run of the UTIAS MRCLAM data set (Leung, Halpern, Barfoot and Liu 2011)."""

from pathlib import Path

import numpy as np

from covey.errors import InputError
from covey.formats.data_folders import read_run_files
from covey.formats.number_tables import NumberTable, read_table
from covey.formats.team_run import ROBOTS, RobotRecord, TeamRun

__all__ = ["read_run"]

LONGEST_RUN_S = 86_400.0
BARCODES, LANDMARKS = "Barcodes.dat", "Landmark_Groundtruth.dat"
_ROBOT_COLUMNS = {
    "Odometry": ("time", "speed", "turn rate"),
    "Measurement": ("time", "barcode", "range", "bearing"),
    "Groundtruth": ("time", "x", "y", "heading"),
}
COLUMNS = {
    BARCODES: ("subject", "barcode"),
    LANDMARKS: ("subject", "x", "y"),
    **{
        f"Robot{number}_{kind}.dat": columns
        for number in range(1, ROBOTS + 1)
        for kind, columns in _ROBOT_COLUMNS.items()
    },
}
_LARGEST = {"speed": 100.0, "turn rate": 100.0, "range": 1e4, "x": 1e7, "y": 1e7, "bearing": 6.3}


def read_run(path: Path) -> TeamRun:
    """From the run's folder or archive. Raises InputError, which names the file and the line."""
    files = read_run_files(path, COLUMNS)
    tables = {
        name: _checked(read_table(*files[name], columns, spare=2 * (name == LANDMARKS)), name)
        for name, columns in COLUMNS.items()
    }
    timed = [[tables[f"Robot{n + 1}_{kind}.dat"] for kind in _ROBOT_COLUMNS] for n in range(ROBOTS)]
    began = max(truth.rows[:, 0].min() for _, _, truth in timed)
    for speeds, readings, truth in timed:
        for table in (truth, speeds, readings):
            _check_times(table, np.median(timed[0][0].rows[:, 0]))
        if speeds.rows[:, 0].max() <= began:
            raise InputError(f"{speeds.label}: ends before all the robots' ground truth begins")
        if (unused := began - speeds.rows[:, 0].min()) > 5:
            speeds.notes.append(
                f"{speeds.label}: the first {unused:.0f} s are skipped, since not all the robots' "
                "ground truth has begun"
            )
        if not len(readings.rows):
            readings.notes.append(f"{readings.label}: has no readings")

    def in_order(table: NumberTable) -> np.ndarray:
        rows = table.rows[np.argsort(table.rows[:, 0], kind="stable")]
        rows[:, 0] = (rows[:, 0] - began).round(6)
        return rows

    codes, places = tables[BARCODES], tables[LANDMARKS]
    _check_unique(codes, 1, "barcode")
    _check_unique(places, 0, "subject")
    for row in np.flatnonzero(places.rows[:, 0] <= ROBOTS)[:1]:
        raise places.refuse(row, f"subjects up to {ROBOTS} are robots, not landmarks")
    return TeamRun(
        subjects={int(barcode): int(subject) for subject, barcode in codes.rows.tolist()},
        landmarks={int(subject): (x, y) for subject, x, y in places.rows.tolist()},
        robots=tuple(RobotRecord(*map(in_order, three)) for three in timed),
        notes=tuple(note for table in tables.values() for note in table.notes),
    )


def _checked(table: NumberTable, name: str) -> NumberTable:
    if not len(table.rows) and "Measurement" not in name:
        raise InputError(f"{table.label}: has no rows of numbers ({', '.join(COLUMNS[name])})")
    for column, values in zip(COLUMNS[name], table.rows.T, strict=True):
        if column in ("subject", "barcode"):
            wrong, cause = values % 1 != 0, "a whole number"
        else:
            limit = _LARGEST.get(column, np.inf)
            wrong, cause = np.abs(values) > limit, f"within ±{limit:g} (units are m, rad and s)"
        for row in np.flatnonzero(wrong)[:1]:
            raise table.refuse(row, f"{column} must be {cause}, not {values[row]:g}")
    return table


def _check_times(table: NumberTable, middle: float) -> None:
    times = table.rows[:, 0]
    for row in np.flatnonzero(np.abs(times - middle) > LONGEST_RUN_S / 2)[:1]:
        raise table.refuse(
            row,
            f"time {times[row]:.3f} is far from the run's ({middle:.3f}). A run may last 24 hours, "
            "and all its files must use one clock.",
        )
    if len(times) > 20 and times.min() == times.max():
        raise table.refuse(0, "all times are the same. Save them with all their digits.")


def _check_unique(table: NumberTable, column: int, name: str) -> None:
    seen: dict[float, list[float]] = {}
    for at, row in enumerate(table.rows.tolist()):
        if seen.setdefault(row[column], row) != row:
            raise table.refuse(at, f"{name} {row[column]:g} is listed twice, differently")
