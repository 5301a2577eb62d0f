"""`covey detect yellow-lines` and `covey detect train-yellow-lines`."""

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from covey.errors import InputError, printable
from covey.formats.atomic_write import replacing
from covey.tools.commands import options
from covey.tools.detections import draw_found, drawing_paths, look_at_each

if TYPE_CHECKING:
    from covey.actors.sensors.roads.features import FeatureSet
    from covey.actors.sensors.roads.training import Report

T = TypeVar("T")


@click.command("yellow-lines")
@click.argument("images", nargs=-1, required=True, metavar="IMAGE...")
@options.as_json
@click.option(
    "--draw", type=options.FILE, metavar="DIR", help="Save each image there, with its lines."
)
@click.option(
    "--masks", type=options.FILE, metavar="DIR", help="Save the paint there, white on black."
)
@click.option("--model", type=options.FILE, metavar="FILE", help="A model that you trained.")
def yellow_lines(
    images: tuple[str, ...],
    as_json: bool,
    draw: Path | None,
    masks: Path | None,
    model: Path | None,
) -> int:
    """Find yellow lines on a road, by day or night: points along each, longest first."""
    from PIL import Image

    from covey.actors.sensors.roads.detector import YellowLineDetector

    if draw and masks and os.path.realpath(draw) == os.path.realpath(masks):
        raise click.UsageError("--draw and --masks need a folder each")
    if masks and os.path.isfile(masks):
        raise InputError(f"{masks}: --masks needs a folder, and this is a file")
    detector = YellowLineDetector.load(model)
    drawings, stencils = (
        drawing_paths(images, folder) if folder else {} for folder in (draw, masks)
    )

    def look(name: str, pixels: Any) -> tuple[object, str]:
        view = detector.detect(pixels)
        time = "night" if view.night else "day"
        lines = [{"points": line.round(1).tolist()} for line in view.lines]
        if draw:
            draw_found(pixels, lines, drawings[name])
        if masks:
            with replacing(stencils[name]) as file:
                Image.fromarray(view.mask).convert("L").save(file, "PNG")
        count = f"{len(lines) or 'no'} yellow line{'' if len(lines) == 1 else 's'}"
        return {"time": time, "lines": lines, "pixels": int(view.mask.sum())}, f"{time}, {count}"

    return look_at_each(images, look, as_json)


@click.command("train-yellow-lines")
@click.argument("index", type=options.FILE, metavar="INDEX.csv")
@click.option("--out", type=options.FILE, metavar="MODEL.npz", help="Where to save the model.")
@click.option("--images", type=options.FOLDER, metavar="DIR", help="Where the images are.")
@click.option(
    "--labels", type=options.FOLDER, metavar="DIR", help="Where the masks or labelme files are."
)
@click.option("--value", type=click.IntRange(0), help="The masks' grey level or index for paint.")
@click.option(
    "--features",
    type=click.Choice(["extended", "paper"]),
    default="extended",
    show_default=True,
    help="Zhou's three sets with the stripe's shape and surroundings, or those sets alone.",
)
@click.option(
    "--folds", type=click.IntRange(2, 100), help="Cross-validate by image, in so many parts."
)
@options.seed
@options.force
@options.as_json
def train_yellow_lines(
    index: Path,
    out: Path | None,
    images: Path | None,
    labels: Path | None,
    value: int | None,
    features: "FeatureSet",
    folds: int | None,
    seed: int | None,
    force: bool,
    as_json: bool,
) -> int:
    """Train a model of yellow lines on your own labelled images.

    INDEX.csv has the columns file and timeofday (day or night). An image's label is a mask
    NAME.png, in which the lines are yellow or white, or a labelme file NAME.json.
    """
    from covey.actors.sensors.roads import training
    from covey.actors.sensors.roads.label_index import read_index
    from covey.actors.sensors.roads.svm import require_scikit_learn

    if not out and not folds:
        raise click.UsageError("Give --out to save a model, or --folds to cross-validate.")
    require_scikit_learn()
    entries = read_index(index, images, labels)
    if folds and folds > len(entries):
        raise InputError(f"{index}: {len(entries)} images are too few for {folds} folds")
    if out:
        _check_out(
            out, force, [index, *(p for entry in entries for p in (entry.image, entry.label))]
        )
    reading = training.read_examples(entries, features, value)
    examples = list(_shown(reading, len(entries), "Reading"))
    counts = {
        time: sum(e.night == night for e in examples) for night, time in enumerate(training.TIMES)
    }
    result: dict[str, Any] = {"images": counts, "model": out and str(out)}
    text = [f"{counts['day']} images by day and {counts['night']} by night"]
    if absent := [time for time, count in counts.items() if not count]:
        click.echo(
            f"covey: with no images by {absent[0]}, the model never says {absent[0]}", err=True
        )
    if out:
        training.train(examples, features, seed or 0).save(out)
        text.append(f"model: {printable(str(out))}")
    if folds:
        report = training.Report()
        for number, (known, unseen) in enumerate(
            _shown(training.folds_of(examples, folds, seed or 0), folds, "Cross-validating"), 1
        ):
            try:
                report.add(training.train(known, features, seed or 0), unseen)
            except InputError as error:
                raise InputError(f"without fold {number}, {error}") from None
        result["cross_validation"] = _figures(report)
        text += [f"cross-validated by image, in {folds} folds:", *report.table()]
    click.echo(json.dumps(result) if as_json else "\n".join(text))
    return 0


def _check_out(out: Path, force: bool, inputs: Sequence[Path]) -> None:
    if os.path.isdir(out):
        raise InputError(f"{out}: a folder has that name")
    if os.path.isfile(out) and any(map(out.samefile, inputs)):
        raise InputError(f"{out}: --out would replace an input")
    if os.path.isfile(out) and not force:
        raise InputError(f"{out} exists. Choose another name, or add --force.")


def _shown(items: Iterable[T], total: int, what: str) -> Iterable[T]:
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    return track(
        items, what, total, console=console, transient=True, disable=not console.is_terminal
    )


def _figures(report: "Report") -> dict[str, Any]:
    figures: dict[str, Any] = {"time_accuracy": round(report.times_right / report.images, 4)}
    for method, scores in (("svm", report.scores), ("hsv_threshold", report.baselines)):
        figures[method] = {
            time: {name: round(getattr(score, name), 4) for name in ("precision", "recall", "f1")}
            for time, score in sorted(scores.items())
        }
    return figures
