"""Opens the part of a log that one process of a live run writes."""

from pathlib import Path

from covey.errors import InputError
from covey.runtime.live.control import Begin
from covey.runtime.logs.recorder import Recorder


def open_recorder(begin: Begin, part: str) -> Recorder:
    try:
        file = Path(part).open("xb", buffering=0)  # noqa: SIM115
    except OSError as error:
        if begin.epoch_ns is None:
            raise InputError(f"{part}: cannot be written: {error.strerror}") from None
        file = _Unwritable(error)  # type: ignore[assignment]
    return Recorder(file, begin.plan, dict(begin.header), begin.process)


class _Unwritable:
    """Lets a process rejoin a run whose disk is full. All that it records is counted as lost."""

    def __init__(self, error: OSError) -> None:
        self._error = error

    def write(self, data: bytes) -> int:
        raise OSError(self._error.errno, self._error.strerror)

    def close(self) -> None:
        pass
