"""Runs a detector over image files, and prints and draws what it finds."""

import itertools
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from covey.errors import InputError, printable
from covey.formats.atomic_write import replacing

Found = list[dict[str, Any]]
"""As JSON: things with `points`, or with `x`, `y`, `radius` and `score`."""

INK = (255, 0, 255)


def detect_in_files(
    names: Sequence[str],
    find: Callable[[Any], Found],
    describe: Callable[[Found], str],
    as_json: bool,
    folder: Path | None,
) -> int:
    drawings = drawing_paths(names, folder) if folder else {}

    def look(name: str, pixels: Any) -> tuple[Found, str]:
        found = find(pixels)
        if folder:
            draw_found(pixels, found, drawings[name])
        return found, describe(found)

    return look_at_each(names, look, as_json)


def look_at_each(
    names: Sequence[str], look: Callable[[str, Any], tuple[object, str]], as_json: bool
) -> int:
    """`look` takes a file's name and pixels, and gives JSON and a line of text.

    Returns the exit status. An unreadable file is named on standard error, and the rest go on.
    """
    from covey.actors.sensors.vision.pictures import read_picture

    results = {}
    for name in dict.fromkeys(names):
        try:
            pixels = read_picture(name)
        except InputError as error:
            click.echo(f"covey: {printable(str(error))}", err=True)
            continue
        results[name], text = look(name, pixels)
        if not as_json:
            click.echo(f"{printable(name)}: {text}")
    if as_json and results:
        click.echo(json.dumps(results))
    return 0 if results.keys() == set(names) else 2


def drawing_paths(names: Sequence[str], folder: Path) -> dict[str, Path]:
    """STEM.png, with a number if that is an input or another image's drawing."""
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"{folder}: --draw needs a folder, and this is a file")
    taken, paths = {os.path.realpath(name).casefold() for name in names}, {}
    for name in dict.fromkeys(names):
        for number in itertools.count(1):
            path = folder / f"{Path(name).stem}{f'-{number}' if number > 1 else ''}.png"
            if (real := os.path.realpath(path).casefold()) not in taken:
                break
        taken.add(real)
        paths[name] = path
    return paths


def draw_found(pixels: Any, found: Found, path: Path) -> None:
    from PIL import Image, ImageDraw

    picture = Image.fromarray(pixels)
    pen, width = ImageDraw.Draw(picture), max(2, max(picture.size) // 400)
    for thing in found:
        if "points" in thing:
            pen.line([(round(x), round(y)) for x, y in thing["points"]], INK, width)
        else:
            x, y, out = thing["x"], thing["y"], thing["radius"] + width
            pen.ellipse((x - out, y - out, x + out, y + out), outline=INK, width=width)
            place = (x - out, max(y - out - 8 * width, 0))
            pen.text(place, f"{thing['score']:.2f}", INK, font_size=7 * width)
    with replacing(path) as file:
        picture.save(file, "PNG", compress_level=3)
