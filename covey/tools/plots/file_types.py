"""Which files a plot can be saved as. It can be asked without loading Matplotlib."""

from pathlib import Path

from covey.errors import InputError

SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_picture_name(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a plot's name ends in one of {', '.join(SUFFIXES)}")
