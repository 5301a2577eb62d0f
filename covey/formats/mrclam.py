"""Read a run of the UTIAS MRCLAM data set (Leung, Halpern, Barfoot and Liu 2011)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from covey.errors import InputError, printable
from covey.formats.data_folders import read_run_files
from covey.formats.number_tables import NumberTable, read_table
from covey.robots.geometry import Floats, wrap_angle

__all__ = ["ROBOTS", "RobotRecord", "TeamRun", "read_run"]

ROBOTS = 5
"""The number of robots. They are subjects 1 to 5, and landmarks have higher numbers."""
LONGEST_TRUTH_GAP_S = 0.5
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


@dataclass(frozen=True)
class RobotRecord:
    """What one robot recorded. Each table is in order of time, which is their first column."""

    speeds: Floats
    """Time, m/s ahead and rad/s. Each row holds until the next."""
    readings: Floats
    """Time, barcode, range in m and bearing in rad."""
    truth: Floats
    """Time, x, y and heading."""

    def odometry(self, times: Floats) -> Floats:
        """The pose by dead reckoning at each of the rising `times`, from zero at the first."""
        stamps = self.speeds[:, 0]
        edges = np.union1d(times, stamps[(stamps > times[0]) & (stamps < times[-1])])
        rows = np.searchsorted(stamps, edges[:-1], side="right") - 1
        seconds = np.diff(edges) * ((rows >= 0) & (rows < len(stamps) - 1))
        ahead, turn = (self.speeds[rows, 1:] * seconds[:, None]).T
        middle = np.cumsum(turn) - turn / 2
        steps = np.column_stack([ahead * np.cos(middle), ahead * np.sin(middle), turn])
        poses = np.vstack([np.zeros(3), steps.cumsum(axis=0)])[np.searchsorted(edges, times)]
        poses[:, 2] = wrap_angle(poses[:, 2])
        return np.asarray(poses)

    def true_poses(self, times: Floats) -> Floats:
        """A row of x, y and heading for each time, between the nearest rows of the truth."""
        stamps, x, y, theta = self.truth.T
        x, y, theta = (np.interp(times, stamps, values) for values in (x, y, np.unwrap(theta)))
        return np.column_stack([x, y, wrap_angle(theta)])

    def tracked(self, times: Floats) -> NDArray[np.bool_]:
        """Whether the truth is known then. Motion capture loses a robot now and then."""
        stamps = self.truth[:, 0]
        if len(stamps) < 2:
            return np.zeros(len(times), dtype=bool)
        gaps = np.diff(stamps)
        short = gaps <= max(LONGEST_TRUTH_GAP_S, 2.5 * float(np.median(gaps)))
        return np.asarray(np.r_[False, short, False][np.searchsorted(stamps, times, side="right")])


@dataclass(frozen=True)
class TeamRun:
    """A run of robots that read barcodes, on landmarks and on each other.

    Time 0 is the first moment at which every robot's true pose is known.
    """

    subjects: dict[int, int]
    """The subject that wears each barcode."""
    landmarks: dict[int, tuple[float, float]]
    """The x and y of each landmark, by subject."""
    robots: tuple[RobotRecord, ...]
    notes: tuple[str, ...] = ()
    """What was wrong with its files, but did not stop the reading. Each is safe to print."""

    @property
    def duration(self) -> float:
        """Seconds until the last odometry."""
        return max(float(robot.speeds[-1, 0]) for robot in self.robots)


def read_run(path: Path) -> TeamRun:
    """Read a run from its folder or archive. Raises InputError, which names the file and line."""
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
        notes=tuple(printable(note) for table in tables.values() for note in table.notes),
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
