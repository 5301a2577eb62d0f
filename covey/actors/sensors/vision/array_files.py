"""Named arrays in a NumPy .npz file, with its kind and version. Nothing is pickled."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from covey.errors import InputError
from covey.formats.atomic_write import replacing

MAX_BYTES = 64 << 20


def save_arrays(path: Path | str, kind: str, version: int, arrays: Mapping[str, Any]) -> None:
    with replacing(Path(path)) as file:
        np.savez_compressed(file, kind=kind, version=version, **arrays)


def load_arrays(path: Path | str, kind: str, newest: int) -> dict[str, np.ndarray]:
    """Raises InputError unless the file is of that kind, and no newer than this code."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path}: a {kind} holds at most {MAX_BYTES >> 20} MiB")
        with np.load(path, allow_pickle=False) as file:
            arrays = {name: np.asarray(file[name]) for name in file.files}
        found, version = str(arrays["kind"]), int(arrays["version"])
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except Exception:  # Zip, zlib and NumPy each have their own.
        raise InputError(f"{path}: not a {kind}, or a damaged one") from None
    if found != kind:
        raise InputError(f"{path}: not a {kind}")
    if version > newest:
        raise InputError(f"{path}: version {version} of a {kind} needs a newer Covey")
    return arrays
