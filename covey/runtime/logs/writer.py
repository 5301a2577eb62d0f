"""Turns a run's records into MCAP."""

import dataclasses
import importlib.metadata
import json
import os
import platform
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

from mcap.opcode import Opcode

import covey
from covey.errors import InputError, writing_to
from covey.runtime.logs import format as log_format
from covey.runtime.logs.container import Container
from covey.runtime.logs.format import JOURNAL_OUTPUT, Record
from covey.runtime.logs.index import INDEX_RECORD, Indexer
from covey.runtime.logs.scan import MESSAGE_HEAD
from covey.runtime.parameters import to_plain
from covey.runtime.plan import Plan
from covey.runtime.result import Result
from covey.runtime.scheduler import NEVER

_FLUSH_BYTES = 2**18
_LIBRARIES = ("numpy", "scipy", "numba", "msgpack", "trio", "pyzmq")


def current_versions() -> dict[str, str]:
    """What a byte-exact replay depends on, beside the actors' own code."""
    versions = {"covey": covey.__version__, "python": platform.python_version()}
    versions.update((name, importlib.metadata.version(name)) for name in _LIBRARIES)
    return {**versions, "machine": platform.machine()}


def run_header(plan: Plan, mode: str, deployment: dict[str, Any]) -> dict[str, str]:
    """The first record of a log."""
    return {
        "format": str(log_format.FORMAT),
        "mode": mode,
        "seed": str(plan.seed),
        "versions": json.dumps(current_versions()),
        "deployment": json.dumps(deployment),
        "plan": json.dumps(to_plain(plan)),
    }


def refuse_to_overwrite(path: Path, overwrite: bool) -> None:
    if os.path.exists(path) and not path.is_file():
        raise InputError(f"{path}: not a regular file")
    for taken in (path, log_format.parts_folder(path)):
        if os.path.exists(taken) and not overwrite:
            raise InputError(f"{taken} exists. Choose another name, or add --force.")


def create_log(path: Path, overwrite: bool) -> IO[bytes]:
    """Open a new, unbuffered file. Raises InputError rather than replace one unasked."""
    refuse_to_overwrite(path, overwrite)
    parts = log_format.parts_folder(path)
    with writing_to(path):
        if parts.exists():
            for part in parts.glob("*.mcap"):
                part.unlink()
            parts.rmdir()
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("wb" if overwrite else "xb", buffering=0)


@dataclasses.dataclass(slots=True)
class _Channel:
    id: int
    retained: bool
    count: int = 0
    size: int = 0


class LogWriter:
    """Writes no chunks, so that a cut costs at most the one record that it goes through."""

    def __init__(self, stream: Any, plan: Plan, header: dict[str, str]) -> None:
        self._plan = plan
        self._mcap = Container(stream, log_format.PROFILE, f"covey {covey.__version__}")
        self._mcap.add_metadata(log_format.RUN_RECORD, header)
        self._schemas: dict[str, int] = {}
        self._channels: dict[tuple[int, int], _Channel] = {}
        self._indexer = Indexer()
        self._first_ns, self._last_ns = NEVER, 0

    def write(self, record: Record) -> None:
        self.write_all((record,))

    def write_all(self, records: Iterable[tuple[int, int, int, int, int, bytes]]) -> list[int]:
        """Takes records, or plain tuples like them. Returns the offset at which each ends."""
        mcap, indexer, index = self._mcap, self._indexer, self._indexer.index
        pending, channels, head = mcap.pending, self._channels, MESSAGE_HEAD.pack
        opcode, head_bytes = int(Opcode.MESSAGE), MESSAGE_HEAD.size
        offset, ends = mcap.tell(), []
        for time_ns, sent_ns, output, life, sequence, data in records:
            if (channel := channels.get((output, life))) is None:
                channel, offset = self._open_channel(output, life), mcap.tell()
            if offset >= indexer.next_mark:
                indexer.mark(offset)
            if channel.retained:
                indexer.latest[output] = offset
            if time_ns < self._first_ns:
                self._first_ns = time_ns
            if time_ns > self._last_ns or sent_ns > index.last_ns:
                self._last_ns = max(self._last_ns, time_ns)
                index.last_ns = max(index.last_ns, time_ns, sent_ns)
            if index.last_ns - sent_ns > index.disorder_ns:
                index.disorder_ns = index.last_ns - sent_ns
            size = len(data)
            channel.count += 1
            channel.size += size
            length = head_bytes + size
            pending += head(opcode, length - 9, channel.id, sequence & 0xFFFFFFFF, time_ns, sent_ns)
            pending += data
            offset += length
            ends.append(offset)
            if len(pending) > _FLUSH_BYTES:
                mcap.flush()
        mcap.flush()
        return ends

    def _open_channel(self, index: int, life: int) -> _Channel:
        topic, schema, retained = log_format.JOURNAL, 0, False
        details = {"output": str(index), "life": str(life)}
        if index != JOURNAL_OUTPUT:
            output = self._plan.outputs[index]
            if output.schema not in self._schemas:
                self._schemas[output.schema] = self._mcap.add_schema(
                    output.type, log_format.SCHEMA_ENCODING, output.schema.encode()
                )
            topic, schema, retained = output.topic, self._schemas[output.schema], output.retain
            details["sender"] = self._plan.actors[output.actor].name
        number = self._mcap.add_channel(topic, log_format.MESSAGE_ENCODING, schema, details)
        self._channels[index, life] = _Channel(number, retained)
        self._indexer.index.channels.append((number, index, life))
        return self._channels[index, life]

    def write_gap(self, gap: dict[str, Any]) -> None:
        self._mcap.add_metadata(log_format.GAP_RECORD, {"gap": json.dumps(gap)})
        self._indexer.index.gaps.append(gap)

    def finish(self, result: Result | None) -> None:
        if result is not None:
            text = self._indexer.index.result = json.dumps(dataclasses.asdict(result))
            self._mcap.add_metadata(log_format.RESULT_RECORD, {"result": text})
        totals = [(output, c.count, c.size) for (output, _), c in self._channels.items()]
        self._mcap.add_metadata(INDEX_RECORD, self._indexer.metadata(totals, self._mcap.tell()))
        counts = {channel.id: channel.count for channel in self._channels.values()}
        self._mcap.finish(counts, self._first_ns, self._last_ns)
