"""`covey detect`: the vision's detectors, on image files."""

import dataclasses
import math
from pathlib import Path
from typing import Any

import click

from covey.tools.commands import options
from covey.tools.commands.yellow_lines import train_yellow_lines, yellow_lines
from covey.tools.detections import Found, detect_in_files

images = click.argument("images", nargs=-1, required=True, metavar="IMAGE...")
draw = click.option(
    "--draw", type=options.FILE, metavar="DIR", help="Save each image there, with what was found."
)


@click.group()
def detect() -> None:
    """Find balls, field lines or road lines in images."""


detect.add_command(yellow_lines)
detect.add_command(train_yellow_lines)


@detect.command()
@images
@options.as_json
@draw
@click.option(
    "--method",
    type=click.Choice(["checked", "thesis"]),
    default="checked",
    show_default=True,
    help="With the field boundary and the trained check, or by edge orientations alone.",
)
@click.option("--threshold", type=click.FloatRange(0, 1), help="The least score.")
@click.option("--check", type=options.FILE, metavar="FILE", help="A check that you trained.")
def ball(
    images: tuple[str, ...],
    as_json: bool,
    draw: Path | None,
    method: str,
    threshold: float | None,
    check: Path | None,
) -> int:
    """Find balls: x, y and radius in pixels, and a score, best first."""
    from covey.actors.sensors.vision import balls
    from covey.actors.sensors.vision.ball_check import BallCheck

    if threshold is not None and math.isnan(threshold):
        raise click.BadParameter("nan is not a number.", param_hint="--threshold")
    if check and method == "thesis":
        raise click.UsageError("--method thesis uses no --check")
    trained = BallCheck.load(check) if check else None

    def find(pixels: Any) -> Found:
        if method == "thesis":
            found = [b for b in balls.find_round_things(pixels) if b.score >= (threshold or 0)]
        else:
            least = balls.THRESHOLD if threshold is None else threshold
            found = balls.find_balls(pixels, least, trained)
        return [
            {name: round(value, 4 if name == "score" else 1) for name, value in fields.items()}
            for fields in map(dataclasses.asdict, found)
        ]

    def describe(found: Found) -> str:
        text = "ball at ({x:.0f}, {y:.0f}), radius {radius:.0f}, score {score:.2f}"
        return "; ".join(text.format(**one) for one in found) or "no ball"

    return detect_in_files(images, find, describe, as_json, draw)


@detect.command()
@images
@options.as_json
@draw
def lines(images: tuple[str, ...], as_json: bool, draw: Path | None) -> int:
    """Find field lines: points along each and its width there, longest first."""
    from covey.actors.sensors.vision.lines import find_lines

    def find(pixels: Any) -> Found:
        return [
            {"points": line.points.round(1).tolist(), "widths": line.widths.round(1).tolist()}
            for line in find_lines(pixels)
        ]

    def describe(found: Found) -> str:
        return f"{len(found) or 'no'} line{'' if len(found) == 1 else 's'}"

    return detect_in_files(images, find, describe, as_json, draw)
