"""Write a file so that it is either whole or as it was before."""

import contextlib
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from covey.errors import InputError


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` if the block ends without an exception.

    Missing folders are made and links are followed. Raises InputError if it cannot be written.
    """
    try:
        if path.is_dir():
            raise InputError(f"{path}: a folder has that name")
        if path.exists() and not path.is_file():  # A pipe or a device, which must stay one.
            with tempfile.TemporaryFile() as spool:
                yield spool
                spool.seek(0)
                with path.open("wb") as device:
                    shutil.copyfileobj(spool, device)
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
