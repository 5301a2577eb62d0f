"""Records one process, or one simulation, without ever holding up its actors."""

import threading
from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import IO, Any

from covey.messages.codec import SMALL
from covey.runtime.delivery.envelopes import OVERHEAD_BYTES, Envelope
from covey.runtime.events import Event
from covey.runtime.logs.format import JOURNAL, JOURNAL_OUTPUT
from covey.runtime.logs.writer import LogWriter
from covey.runtime.plan import Plan
from covey.runtime.reports import Tally
from covey.runtime.result import Result

BUFFER_BYTES = 32 * 2**20
FLUSH_S = 0.2
"""Each round of the writing thread has a price of its own, which shorter rounds would multiply."""
_BATCH_BYTES = 2**17
_ENTRY_BYTES = OVERHEAD_BYTES + 32

_Waiting = tuple[int, int, int, Any]
"""The time, the size charged, the output, and an envelope or what the journal is to say."""


class _Spool:
    """Stands between the MCAP writer and the file, and keeps what the file would not take."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.unwritten = bytearray()
        self.written = 0

    def write(self, data: bytes) -> None:
        self.unwritten += data

    def drain(self) -> None:
        while self.unwritten:
            count = self._file.write(bytes(self.unwritten[: 8 * _BATCH_BYTES]))
            self.written += count
            del self.unwritten[:count]


class Journal:
    """Takes down the events of one actor, in one life of its process, for a replay."""

    def __init__(self, add: Callable[[_Waiting], None], actor: int, life: int) -> None:
        self._add, self._actor, self._life = add, actor, life
        self.number = 0
        """Of the next entry. It begins again at each restart."""

    def write(
        self,
        now_ns: int,
        kind: Event,
        detail: Any,
        sent: Sequence[Envelope] = (),
        verdict: tuple[bool, str] | None = None,
        error: BaseException | None = None,
    ) -> None:
        """What is written has the fields of a `JournalEntry`, in their order."""
        names = []
        for envelope in sent:
            names.append((envelope.output, envelope.sequence))
            if envelope.count > 1:
                names += [(e.output, e.sequence) for e in envelope.singly()[1:]]
        raised = None if error is None else type(error).__name__
        entry = (self._actor, self.number, int(kind), detail, names, verdict, raised)
        self.number += 1
        self._add((now_ns, _ENTRY_BYTES, JOURNAL_OUTPUT, (self._life, entry)))


class Recorder:
    """In a live process a thread writes, and what does not fit in the buffer is counted as lost.

    A simulation passes `process=None`, and simply waits for the disk.
    """

    def __init__(
        self,
        file: IO[bytes],
        plan: Plan,
        header: dict[str, str],
        process: int | None = None,
    ) -> None:
        self._file, self._plan, self._process = file, plan, process
        self._spool = _Spool(file)
        self._writer = LogWriter(self._spool, plan, header)
        self._queue: deque[_Waiting | dict[str, Any]] = deque()
        self._taken_in = self._taken_out = 0  # Bytes. Each is changed by just one thread.
        self._spooled: tuple[list[int], list[int]] = ([], [])
        """The end offsets and outputs of the last records, which may not all be in the file."""
        self._lost: Counter[int] = Counter()
        self._gap: dict[str, Any] | None = None
        self._error: str | None = None
        self._closing = threading.Lock()  # Released to end the thread. An `Event` costs more CPU.
        self._closing.acquire()
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        if process is not None:
            self._thread = threading.Thread(target=self._keep_writing, daemon=True)
            self._thread.start()

    def message(self, envelope: Envelope, now_ns: int) -> None:
        envelope.recorded = True
        self._add((now_ns, envelope.size, envelope.output, envelope))

    def journal(self, actor: int, life: int) -> Journal:
        return Journal(self._add, actor, life)

    def _add(self, waiting: _Waiting) -> None:
        """Nothing is encoded yet. That is much cheaper for many at a time."""
        held = self._taken_in - self._taken_out
        if self._gap or held + waiting[1] > BUFFER_BYTES:
            # A gap stays open until the buffer is half empty, so that gaps are few and long.
            if held and held + waiting[1] > BUFFER_BYTES // 2:
                self._lose(waiting[0], waiting[2])
                return
            self._close_gap()
        self._taken_in += waiting[1]
        self._queue.append(waiting)
        if held > _BATCH_BYTES and self._thread is None:
            self._write_queue()

    def _own_topic(self, output: int) -> str | None:
        """None for a reader's copy, which its sender answers for."""
        if output == JOURNAL_OUTPUT:
            return JOURNAL
        own = self._process in (None, self._plan.sender_of(output).process)
        return self._plan.topics[output] if own else None

    def _lose(self, time_ns: int, output: int) -> None:
        self._lost[output] += 1
        if self._gap is None:
            self._gap = {"from": time_ns / 1e9, "lost": {}}
        self._gap["to"] = time_ns / 1e9
        if topic := self._own_topic(output):
            self._gap["lost"][topic] = self._gap["lost"].get(topic, 0) + 1

    def _close_gap(self) -> None:
        if self._gap is not None:
            cause = self._error or "the disk was too slow"
            if self._process is not None:
                cause = f"process {self._plan.processes[self._process]}: {cause}"
            self._queue.append({**self._gap, "cause": cause})
            self._gap = None

    def _keep_writing(self) -> None:
        while not self._closing.acquire(timeout=FLUSH_S):
            if self._queue or self._spool.unwritten:
                self._write_queue()
        self._write_end(None)

    def _write_queue(self) -> bool:
        """Returns whether all is in the file. What is not stays for the next try."""
        try:
            while self._queue or self._spool.unwritten:
                with self._lock:
                    if not self._spool.unwritten:
                        self._spool_some()
                self._spool.drain()
        except OSError as error:
            self._error = error.strerror or str(error)
            return False
        return True

    def _spool_some(self) -> None:
        queue, pack, taken = self._queue, SMALL.pack, 0
        records: list[tuple[int, int, int, int, int, bytes]] = []
        while queue and taken < _BATCH_BYTES:
            if isinstance(waiting := queue.popleft(), dict):
                if records:
                    queue.appendleft(waiting)
                    break
                self._writer.write_gap(waiting)
                continue
            now_ns, size, output, what = waiting
            taken += size
            if output != JOURNAL_OUTPUT:
                data = what.encoded()
                records.append((now_ns, what.sent_ns, output, what.life, what.sequence, data))
                continue
            records.append((now_ns, now_ns, output, what[0], 0, pack(what[1])))
        self._spooled = (self._writer.write_all(records), [record[2] for record in records])
        self._taken_out += taken

    def _write_end(self, result: Result | None) -> None:
        if self._write_queue():
            self._writer.finish(result)
            self._write_queue()
        try:
            self._file.close()
        except OSError as error:
            self._error = error.strerror

    def close(self, result: Result | None = None, patience_s: float = 5.0) -> Tally:
        """Write what is left, for as long as the disk takes data. Returns what was lost."""
        self._close_gap()
        if self._thread is None:
            self._write_end(result)
        else:
            self._closing.release()
            written = -1
            while self._thread.is_alive() and self._spool.written > written:
                written = self._spool.written
                self._thread.join(patience_s)
            if self._thread.is_alive():
                self._error = "the disk stalled"
        with self._lock:
            lost = self._lost.copy()
            lost.update(waiting[2] for waiting in self._queue if isinstance(waiting, tuple))
            spooled = zip(*self._spooled, strict=True)
            lost.update(output for end, output in spooled if end > self._spool.written)
            self._queue.clear()
        named = [(self._own_topic(output), count) for output, count in lost.items()]
        error = (self._error or "the disk was too slow") if lost else None
        if self._spool.unwritten:
            error = self._error
        return Tally(unrecorded=tuple((t, n) for t, n in named if t), recorder_error=error)
