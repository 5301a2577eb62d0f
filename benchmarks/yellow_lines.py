"""Score the yellow-line detector on real frames, beside fixed HSV thresholds.

python benchmarks/yellow_lines.py [bundled|extended|paper|thresholds]... [--data DIR] [--folds N]

`bundled` scores the model that ships. `extended` and `paper` cross-validate those features.
`thresholds` picks the best of 16 thresholds with hindsight, and drops its blots as the SVM's are.
"""

import functools
import itertools
import sys
import time
from pathlib import Path

import click
from threadpoolctl import threadpool_limits

from covey.actors.sensors.roads.detector import YellowLineDetector
from covey.actors.sensors.roads.features import FeatureSet, working_copy
from covey.actors.sensors.roads.label_index import Entry, read_index
from covey.actors.sensors.roads.tracing import without_blots
from covey.actors.sensors.roads.training import (
    TIMES,
    Example,
    Report,
    Score,
    folds_of,
    hsv_threshold,
    read_examples,
    train,
)
from covey.actors.sensors.vision.pictures import read_picture

DATA = Path(__file__).parents[2] / "shared" / "data"
PARTS = ("bundled", "extended", "paper", "thresholds")
LEAST_TIME_ACCURACY = 0.95


def entries_of(data: Path) -> list[Entry]:
    folder = data / "images" / "road"
    return read_index(folder / "index.csv", labels=folder / "masks_colour")


@functools.cache
def examples_of(data: Path, kind: FeatureSet) -> list[Example]:
    return list(read_examples(entries_of(data), kind))


def meets_targets(report: Report) -> bool:
    beaten = all(report.scores[time].f1 > report.baselines[time].f1 for time in TIMES)
    return beaten and report.times_right / report.images >= LEAST_TIME_ACCURACY


def score_bundled(data: Path) -> Report:
    detector, report = YellowLineDetector.load(), Report()
    report.add(detector, examples_of(data, detector.features))
    return report


def cross_validate(data: Path, kind: FeatureSet, folds: int) -> Report:
    report = Report()
    for known, unseen in folds_of(examples_of(data, kind), folds):
        report.add(train(known, kind), unseen)
    return report


def time_detection(data: Path) -> None:
    frames = [read_picture(entry.image) for entry in entries_of(data)[:10]]
    began = time.process_time()
    for frame in frames:
        YellowLineDetector.load().detect(frame)
    print(f"  {(time.process_time() - began) / len(frames) * 1e3:.0f} ms of CPU for a frame")


def try_thresholds(data: Path) -> None:
    settings = list(itertools.product((0.15, 0.25, 0.35, 0.45), (0.1, 0.2, 0.3, 0.45)))
    scores = {name: dict.fromkeys(settings, Score()) for name in TIMES}
    for entry, example in zip(entries_of(data), examples_of(data, "extended"), strict=True):
        rgb = working_copy(read_picture(entry.image))
        for setting in settings:
            marked = without_blots(hsv_threshold(rgb, *setting))
            scores[TIMES[entry.night]][setting] += Score.of(marked, example.labelled)
    for name, tried in scores.items():
        setting, best = max(tried.items(), key=lambda item: item[1].f1)
        figures = f"precision {best.precision:.2f}, recall {best.recall:.2f}, F1 {best.f1:.2f}"
        print(f"  {name}: {figures} at S, V = {setting}")


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--data", type=click.Path(exists=True, path_type=Path), default=DATA)
@click.option("--folds", type=click.IntRange(2), default=4, show_default=True)
def main(parts: tuple[str, ...], data: Path, folds: int) -> None:
    passed = True
    with threadpool_limits(1):
        for part in parts or PARTS:
            print(part, flush=True)
            if part == "thresholds":
                try_thresholds(data)
                continue
            report = score_bundled(data) if part == "bundled" else cross_validate(data, part, folds)
            print("\n".join(report.table()), flush=True)
            passed &= meets_targets(report)
            if part == "bundled":
                time_detection(data)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
