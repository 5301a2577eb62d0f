"""Write a file so that it is either whole or as it was before."""

import contextlib
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from covey.errors import InputError, writing_to

_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` if the block ends without an exception.

    Missing folders are made and links are followed. Raises InputError if it cannot be written.
    """
    with writing_to(path):
        if path.is_dir():
            raise InputError(f"{path}: a folder has that name")
        # A pipe or a device must stay one, and so must a file that the shell opened for us.
        if str(path).startswith(_STREAMS) or (path.exists() and not path.is_file()):
            with tempfile.TemporaryFile() as spool:
                yield spool
                spool.seek(0)
                with path.open("ab") as device:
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
