"""A deployment's own code and files, packed so that another machine can run it."""

import json
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import covey
from covey.deploy.deployment import Deployment
from covey.errors import InputError
from covey.messages.declare import message

MAX_BUNDLE_BYTES = 48 * 2**20


@message
class Bundle:
    files: tuple[tuple[str, bytes], ...] = ()
    """Each with its path, relative to the deployment's folder."""


def _own_code() -> Iterator[tuple[Path, Path]]:
    """The root and path of each file of the imported modules that were not installed."""
    libraries = ("stdlib", "platstdlib", "purelib", "platlib")
    installed = [Path(sysconfig.get_path(name)).resolve() for name in libraries]
    for name, module in list(sys.modules.items()):
        if "." in name or name in ("__main__", "covey"):
            continue
        places = list(getattr(module, "__path__", None) or [getattr(module, "__file__", None)])
        for place in (Path(place).absolute() for place in places if isinstance(place, str)):
            if "-packages" in str(place) or any(map(place.resolve().is_relative_to, installed)):
                continue
            files = place.rglob("*.py") if place.is_dir() else [place]
            yield from ((place.parent, file) for file in files if file.suffix == ".py")


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _named_files(deployment: Deployment) -> Iterator[Path]:
    """Those that parameters name, with their namesakes (a map's image), and `machines.files`."""
    folder = deployment.document.folder
    for actor in deployment.plan.actors:
        for text in _texts(json.loads(actor.parameters)):
            if _stays_inside(text) and len(text) < 255 and (file := folder / text).is_file():
                yield from (
                    f for f in file.parent.iterdir() if f.stem == file.stem and f.suffix != ".mcap"
                )
    for pattern in deployment.layout.machines.files:
        found = sorted(folder.glob(pattern)) if _stays_inside(pattern) else []
        if not found:
            label = deployment.document.label
            raise InputError(f'{label}: machines.files: "{pattern}" matches nothing in {folder}')
        for path in found:
            yield from path.rglob("*") if path.is_dir() else [path]


def _stays_inside(text: str) -> bool:
    path = PurePosixPath(text)
    return bool(path.parts) and not (path.is_absolute() or ".." in path.parts or "\0" in text)


def pack_bundle(deployment: Deployment) -> Bundle:
    """Call it once the deployment's actors are imported. Raises InputError."""
    folder = deployment.document.folder
    found = {file.relative_to(root): file for root, file in _own_code()}
    if not folder.is_relative_to(Path(covey.__file__).resolve().parent):
        beside = (*folder.glob("*.py"), *_named_files(deployment), *deployment.document.sources)
        found |= {file.relative_to(folder): file for file in beside if file.is_relative_to(folder)}
    sizes = {name: file.stat().st_size for name, file in found.items() if file.is_file()}
    if sum(sizes.values()) > MAX_BUNDLE_BYTES:
        raise InputError(
            f"{deployment.document.label}: its files take more than {MAX_BUNDLE_BYTES:,} bytes. "
            f"Put {max(sizes, key=sizes.__getitem__)} on the machines, and name it by its full path"
        )
    try:
        return Bundle(tuple((name.as_posix(), found[name].read_bytes()) for name in sorted(sizes)))
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None


def unpack_bundle(bundle: Bundle, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in bundle.files:
        if not _stays_inside(name):
            raise InputError(f"{name}: a bundle's files stay inside its folder")
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
