"""Turns a run's records into MCAP."""

import dataclasses
import importlib.metadata
import json
import os
import platform
from pathlib import Path
from typing import IO, Any

from mcap.writer import Writer

import covey
from covey.errors import InputError
from covey.runtime.logs import format as log_format
from covey.runtime.logs.format import JOURNAL_OUTPUT, Record
from covey.runtime.logs.index import INDEX_RECORD, Indexer
from covey.runtime.parameters import to_plain
from covey.runtime.plan import Plan
from covey.runtime.result import Result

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
    try:
        if parts.exists():
            for part in parts.glob("*.mcap"):
                part.unlink()
            parts.rmdir()
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("wb" if overwrite else "xb", buffering=0)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


class LogWriter:
    """Writes no chunks, so that a cut costs at most the one record that it goes through."""

    def __init__(self, stream: Any, plan: Plan, header: dict[str, str]) -> None:
        self._plan = plan
        self._mcap = Writer(stream, use_chunking=False, enable_data_crcs=True)
        self._mcap.start(log_format.PROFILE, f"covey {covey.__version__}")
        self._mcap.add_metadata(log_format.RUN_RECORD, header)
        self._schemas: dict[str, int] = {}
        self._channels: dict[tuple[int, int], int] = {}
        self._stream = stream
        retained = {index for index, output in enumerate(plan.outputs) if output.retain}
        self._indexer = Indexer(stream.tell, retained)

    def write(self, record: Record) -> None:
        time_ns, sent_ns, output, life, sequence, data = record
        channel = self._channels.get((output, life)) or self._open_channel(output, life)
        self._indexer.note(record)
        self._mcap.add_message(channel, time_ns, data, sent_ns, sequence & 0xFFFFFFFF)

    def _open_channel(self, index: int, life: int) -> int:
        topic, schema = log_format.JOURNAL, 0
        details = {"output": str(index), "life": str(life)}
        if index != JOURNAL_OUTPUT:
            output = self._plan.outputs[index]
            if output.schema not in self._schemas:
                self._schemas[output.schema] = self._mcap.register_schema(
                    output.type, log_format.SCHEMA_ENCODING, output.schema.encode()
                )
            topic, schema = output.topic, self._schemas[output.schema]
            details["sender"] = self._plan.actors[output.actor].name
        channel = self._mcap.register_channel(topic, log_format.MESSAGE_ENCODING, schema, details)
        self._channels[index, life] = channel
        self._indexer.index.channels.append((channel, index, life))
        return channel

    def write_gap(self, gap: dict[str, Any]) -> None:
        self._mcap.add_metadata(log_format.GAP_RECORD, {"gap": json.dumps(gap)})
        self._indexer.index.gaps.append(gap)

    def finish(self, result: Result | None) -> None:
        if result is not None:
            text = self._indexer.index.result = json.dumps(dataclasses.asdict(result))
            self._mcap.add_metadata(log_format.RESULT_RECORD, {"result": text})
        self._mcap.add_metadata(INDEX_RECORD, self._indexer.metadata(self._stream.tell()))
        self._mcap.finish()  # type: ignore[no-untyped-call]
