"""Worker processes on this machine, which are kept from one trial to the next."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import threading
from dataclasses import asdict
from typing import Any

from covey.deploy.blas_threads import SINGLE_THREADED
from covey.deploy.bundle import Bundle, unpack_bundle
from covey.deploy.children import Guardian, describe_exit
from covey.deploy.document import Document
from covey.tools.sweeps.trials import STUCK, Outcome, Trial

_START_UP_S = 60.0
"""Added to the patience until a worker has imported the actors."""


class Closed(Exception):
    """The pool was closed before the trial was over."""


class _Worker:
    def __init__(self, guardian: Guardian, brief: dict[str, Any]) -> None:
        self._line, theirs = socket.socketpair()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "covey.tools.sweeps.worker", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
                cwd=brief["folder"] if brief["shipped"] else None,
                env={**os.environ, **SINGLE_THREADED},
            )
        self._watch = contextlib.ExitStack()
        self._watch.enter_context(guardian.watching(self.process.pid))
        self._lines = self._line.makefile("rb")
        self._unsent = [brief]

    def run(self, trial: Trial, patience_s: float) -> Outcome:
        """If the process dies or is stuck, that is the outcome, and the process is gone."""
        faults: list[str] = []
        orders, self._unsent = [*self._unsent, asdict(trial)], []
        try:
            self._line.settimeout(patience_s + _START_UP_S)
            for order in orders:
                self._line.sendall(json.dumps(order, default=str).encode() + b"\n")
            while (text := self._lines.readline()).endswith(b"\n"):
                news = json.loads(text)
                if "outcome" in news:
                    return Outcome(**news["outcome"])
                faults = news.get("faults", faults)
                self._line.settimeout(patience_s)
        except TimeoutError:
            self.kill()
            why = f"it was stuck: the simulation did not get on for {patience_s:g} s of real time"
            return Outcome.lost(STUCK, why, faults)
        except OSError:
            pass
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(1.0)
        why = f"the worker died: {describe_exit(self.kill())}"
        return Outcome.lost(why, why, faults)

    def kill(self) -> int:
        """With all that it started. Any thread may call it."""
        self._watch.close()
        return self.process.wait()

    def release(self) -> None:
        self._lines.close()
        self._line.close()


class Pool:
    """Has as many workers as threads call `run` at once. None outlives it, even if it is killed.

    With a `bundle`, the workers run in a private copy of its files.
    """

    def __init__(self, document: Document, patience_s: float, bundle: Bundle | None = None) -> None:
        self._guardian, self._patience_s = Guardian(), patience_s
        folder = document.folder
        if bundle is not None:
            unpack_bundle(bundle, folder := self._guardian.folder / "deployment")
        self._brief = {**asdict(document), "folder": str(folder), "shipped": bundle is not None}
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    def run(self, trial: Trial) -> Outcome:
        with self._lock:
            if self._closed:
                raise Closed
            reuse = self._idle and not trial.fresh
            worker = self._idle.pop() if reuse else _Worker(self._guardian, self._brief)
            self._busy.add(worker)
        outcome = worker.run(trial, self._patience_s)
        with self._lock:
            self._busy.remove(worker)
            if worker.process.returncode is None:
                self._idle.append(worker)
            else:
                worker.release()
            if self._closed:
                raise Closed
        return outcome

    def close(self) -> None:
        with self._lock:
            if self._closed:
                return
            self._closed = True
            for worker in (*self._idle, *self._busy):
                worker.kill()
            for worker in self._idle:
                worker.release()
        self._guardian.close()
