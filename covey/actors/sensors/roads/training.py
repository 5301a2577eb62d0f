"""Fit the three machines to labelled images, and score them beside a fixed colour threshold."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from covey.actors.sensors.roads.detector import YellowLineDetector, paint_of, pixel_scores
from covey.actors.sensors.roads.features import (
    PIXEL_FEATURES,
    STRENGTH_COLUMN,
    Features,
    FeatureSet,
    features_of,
    hsv_of,
    working_copy,
)
from covey.actors.sensors.roads.label_index import Entry
from covey.actors.sensors.roads.labels import Labels
from covey.actors.sensors.roads.svm import Svm, fit_svm
from covey.actors.sensors.roads.tracing import Mask, widened
from covey.actors.sensors.vision.pictures import Bytes, read_picture
from covey.errors import InputError

TIMES = ("day", "night")
_PAINT_ROWS, _OTHER_ROWS = 6000, 12_000
_TRIAL_IMAGES = 160
_BIASES = np.linspace(-0.8, 0.8, 9)
TOLERANCE_PX = 4
"""In rows and columns of the working copy. Labels are often lines drawn beside the paint."""


@dataclasses.dataclass(frozen=True)
class Score:
    """Counts of pixels. Those of several images add up."""

    marked: int = 0
    right: int = 0
    labelled: int = 0
    found: int = 0

    @classmethod
    def of(cls, marked: Mask, labelled: Mask) -> "Score":
        right = marked & widened(labelled, TOLERANCE_PX)
        found = labelled & widened(marked, TOLERANCE_PX)
        return cls(*(int(np.count_nonzero(mask)) for mask in (marked, right, labelled, found)))

    def __add__(self, other: "Score") -> "Score":
        return Score(*(count + getattr(other, name) for name, count in vars(self).items()))

    @property
    def precision(self) -> float:
        return self.right / max(self.marked, 1)

    @property
    def recall(self) -> float:
        return self.found / max(self.labelled, 1)

    @property
    def f1(self) -> float:
        return 2 * self.precision * self.recall / (self.precision + self.recall or 1)


def hsv_threshold(rgb: Bytes, saturation: float = 0.3, value: float = 0.3) -> Mask:
    """Hues from 30° to 70° with at least that saturation and value, in the image's lower half."""
    hues, saturations, values = np.moveaxis(hsv_of(rgb), 2, 0)
    marked = (hues >= 30 / 360) & (hues <= 70 / 360)
    marked &= (saturations >= saturation) & (values >= value)
    marked[: len(marked) // 2] = False
    return np.asarray(marked)


@dataclasses.dataclass(frozen=True)
class Example:
    """A labelled image. `baseline` is the fixed threshold's score on it."""

    features: Features
    labelled: Mask
    night: bool
    baseline: Score

    @classmethod
    def of(cls, pixels: NDArray[Any], paint: Mask, night: bool, kind: FeatureSet) -> "Example":
        rgb = working_copy(pixels)
        shares = Image.fromarray(paint.astype(np.float32))
        shares = shares.resize((rgb.shape[1], rgb.shape[0]), Image.Resampling.BOX)
        labelled = np.asarray(shares) > 0  # So that the thinnest line is still there.
        return cls(features_of(rgb, kind), labelled, night, Score.of(hsv_threshold(rgb), labelled))


@dataclasses.dataclass
class Report:
    """How a detector did. Scores are by the labelled time of day, whichever it chose itself."""

    images: int = 0
    times_right: int = 0
    scores: dict[str, Score] = dataclasses.field(default_factory=dict)
    baselines: dict[str, Score] = dataclasses.field(default_factory=dict)

    def add(self, detector: YellowLineDetector, examples: Iterable[Example]) -> None:
        for example in examples:
            night, marked = detector.mark(example.features)
            self.images += 1
            self.times_right += night == example.night
            time, score = TIMES[example.night], Score.of(marked, example.labelled)
            self.scores[time] = self.scores.get(time, Score()) + score
            self.baselines[time] = self.baselines.get(time, Score()) + example.baseline

    def table(self) -> list[str]:
        share = self.times_right / self.images
        rows = [f"  day or night: {self.times_right} of {self.images} right ({share:.1%})"]
        rows.append(f"  {'':22}precision  recall    F1")
        for time in sorted(self.scores):
            methods = {"SVM": self.scores[time], "HSV threshold": self.baselines[time]}
            for name, score in methods.items():
                rows.append(
                    f"  {time:7}{name:15}{score.precision:9.2f}{score.recall:8.2f}{score.f1:6.2f}"
                )
        return rows


def read_examples(
    entries: Sequence[Entry], kind: FeatureSet, value: int | None = None
) -> Iterator[Example]:
    """Raises InputError, also at the end if no label marks anything."""
    labels, marked = Labels([entry.label for entry in entries], value), False
    for entry in entries:
        pixels = read_picture(entry.image)
        paint = labels.read(entry.label, pixels.shape)
        marked |= bool(paint.any())
        yield Example.of(pixels, paint, entry.night, kind)
    if not marked:
        raise InputError(
            "no label marks a line. In coloured masks lines are yellow, unless --value gives their "
            'index. In labelme files their label has the word "yellow".'
        )


def train(examples: Sequence[Example], kind: FeatureSet, seed: int = 0) -> YellowLineDetector:
    """With images of only one time of day, the detector takes every image for that time.

    Raises InputError if there is nothing to learn from.
    """
    random, nights = np.random.default_rng(seed), np.array([e.night for e in examples])
    scenes = np.array([example.features.scene for example in examples])
    if nights.all() or not nights.any():
        time = _constant(scenes.shape[1], 1.0 if nights.all() else -1.0)
    else:
        time = fit_svm(scenes, nights, random, vectors=256, gamma=0.25, penalty=1.0)
    machines = []
    for night, columns in enumerate(PIXEL_FEATURES[kind]):
        own = [example for example in examples if example.night == night]
        machines.append(_fit_pixels(own, kind, random) if own else _constant(columns, -1.0))
    return YellowLineDetector(kind, time, *machines)


def folds_of(
    examples: Sequence[Example], count: int, seed: int = 0
) -> Iterator[tuple[list[Example], list[Example]]]:
    """The images to train on and to test on. Times of day, and images with lines, spread evenly."""
    order = np.random.default_rng(seed).permutation(len(examples))
    dealt = sorted((examples[n] for n in order), key=lambda e: (e.night, bool(e.labelled.any())))
    for fold in range(count):
        yield [e for n, e in enumerate(dealt) if n % count != fold], dealt[fold::count]


def _constant(columns: int, score: float) -> Svm:
    zeros = np.zeros(columns, np.float32)
    return Svm(zeros, zeros + 1, np.zeros((0, columns), np.float32), zeros[:0], score)


def _fit_pixels(examples: Sequence[Example], kind: FeatureSet, random: np.random.Generator) -> Svm:
    """Pixels beside a label are left out."""
    columns, paint, others = PIXEL_FEATURES[kind][examples[0].night], [], []
    for example in examples:
        places, rows = example.features.places, example.features.pixels[:, :columns]
        labelled = example.labelled.ravel()[places]
        if kind == "paper" and labelled.any():
            # A label takes in asphalt too, and by colour alone that would be learnt as paint.
            strengths = example.features.pixels[:, STRENGTH_COLUMN]
            labelled &= strengths >= np.median(strengths[labelled])
        paint.append(rows[labelled])
        others.append(rows[~widened(example.labelled, TOLERANCE_PX).ravel()[places]])

    def sample(tables: list[NDArray[Any]], count: int) -> NDArray[Any]:
        """No image gives much more than its share, or broad lines would drown faint ones."""
        most = 2 * count // len(tables) + 1
        drawn = [t[random.choice(len(t), min(len(t), most), replace=False)] for t in tables]
        return random.permutation(np.vstack(drawn))[:count]

    def fit(good: NDArray[Any], bad: NDArray[Any]) -> Svm:
        rows = np.vstack([good, bad])
        marked = np.arange(len(rows)) < len(good)
        vectors, gamma = (80, 3.0) if kind == "paper" else (320, 0.6)
        return fit_svm(rows, marked, random, vectors=vectors, gamma=gamma, penalty=0.5)

    good, bad = sample(paint, _PAINT_ROWS), sample(others, 10 * _OTHER_ROWS)
    if not len(good) or not len(bad):
        lacking = "outside the labels" if len(good) else "under a label"
        raise InputError(f"no {TIMES[examples[0].night]} image has anything yellow {lacking}")
    if kind == "paper":
        machine = fit(good, bad[: 6 * _OTHER_ROWS])
    else:
        # Learning from its mistakes helps only where the features can tell those from paint.
        first = fit(good[: _PAINT_ROWS // 3], bad[: _OTHER_ROWS // 3])
        hardest = bad[np.argsort(first.scores(bad), kind="stable")[-_OTHER_ROWS // 2 :]]
        machine = fit(good, np.vstack([bad[: _OTHER_ROWS // 2], hardest]))
    shuffled = [examples[n] for n in random.permutation(len(examples))]
    return _with_best_bias(machine, shuffled, pooled=kind == "paper")


def _with_best_bias(machine: Svm, examples: Sequence[Example], pooled: bool) -> Svm:
    """Paint is far rarer in an image than among the rows that the machine saw.

    The mean F1 of the images lets a short line count as much as a long one. The F1 of all their
    pixels, `pooled`, suits a machine that may flood a few images with false marks.
    """
    tried: list[list[Score]] = [[] for _ in _BIASES]
    for example in [e for e in examples if pooled or e.labelled.any()][:_TRIAL_IMAGES]:
        scores = pixel_scores(machine, example.features)
        for row, bias in zip(tried, _BIASES, strict=True):
            row.append(Score.of(paint_of(example.features, scores + bias), example.labelled))
    merits = [sum(row, Score()).f1 if pooled else sum(s.f1 for s in row) for row in tried]
    best = max(range(len(_BIASES)), key=lambda n: (merits[n], -abs(_BIASES[n])))
    return dataclasses.replace(machine, bias=float(np.float32(machine.bias + _BIASES[best])))
