"""Trials on an existing Dask cluster.

A Dask worker never imports the user's code. It hands each trial to a `Pool` that it keeps for just
this sweep, so the code is always this sweep's, and a run that crashes or hangs costs Dask nothing.
"""

import contextlib
import logging
import secrets
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import covey
from covey.deploy.bundle import Bundle
from covey.deploy.document import Document
from covey.errors import InputError
from covey.tools.sweeps.pool import Pool
from covey.tools.sweeps.trials import Outcome, Trial

CONNECT_S = 5.0
WORKERS_S = 10.0
IDLE_S = 120.0
"""A Dask worker then clears up after a sweep, whose client may have been killed."""


@dataclass(frozen=True)
class _Job:
    token: str
    document: Document
    patience_s: float
    files: tuple[tuple[str, bytes], ...]


@dataclass
class _Lease:
    pool: Pool
    running: int = 0
    expiry: threading.Timer | None = None


_leases: dict[str, _Lease] = {}
_lock = threading.Lock()


def _run_here(job: _Job, trial: Trial) -> Outcome:
    with _lock:
        if job.token not in _leases:
            _leases[job.token] = _Lease(Pool(job.document, job.patience_s, Bundle(job.files)))
        lease = _leases[job.token]
        lease.running += 1
        if lease.expiry:
            lease.expiry.cancel()
    try:
        return lease.pool.run(trial)
    finally:
        with _lock:
            lease.running -= 1
            if not lease.running:
                lease.expiry = threading.Timer(IDLE_S, _close_here, [job.token, False])
                lease.expiry.daemon = True
                lease.expiry.start()


def _close_here(token: str, even_if_busy: bool) -> None:
    with _lock:
        if token not in _leases or (_leases[token].running and not even_if_busy):
            return
        lease = _leases.pop(token)
    if lease.expiry:
        lease.expiry.cancel()
    lease.pool.close()


def with_files_named(bundles: Iterable[Bundle], values: Iterable[str]) -> Bundle:
    """One bundle for all variants, with the files in the working directory that `values` name."""
    files = {name: data for bundle in bundles for name, data in bundle.files}
    for path in map(Path, values):
        with contextlib.suppress(OSError, ValueError):
            if not path.is_absolute() and ".." not in path.parts and path.is_file():
                namesakes = (f for f in path.parent.iterdir() if f.stem == path.stem)
                files |= {f.as_posix(): f.read_bytes() for f in namesakes if f.is_file()}
    return Bundle(tuple(files.items()))


class Cluster:
    """Used as a `Pool` is. Raises InputError when the cluster cannot do the work."""

    def __init__(self, address: str, document: Document, patience_s: float, bundle: Bundle) -> None:
        try:
            import distributed
            from distributed.comm.addressing import get_address_host_port
        except ImportError:
            raise InputError("--cluster needs Dask: pip install 'covey[cluster]'") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._place = f"--cluster {address}"
        self._job = _Job(secrets.token_hex(8), document, patience_s, bundle.files)
        self._pending: set[Any] = set()
        try:  # A client that is given a bad address is slow to close, and noisy.
            get_address_host_port(address, strict=False)
        except (ValueError, NotImplementedError):
            raise InputError(f"{self._place}: expected an address, as in tcp://HOST:8786") from None
        connect: Any = distributed.Client
        try:
            self._client = connect(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            cause = str(error.__cause__ or error).rpartition(">: ")[2]
            raise InputError(f"{self._place}: no Dask scheduler answers there: {cause}") from None
        try:
            self._check_workers()
            self.slots: int = sum(self._client.nthreads().values())
            # A task rather than scattered data, so that it outlives the worker that holds it.
            self._shipped = self._client.submit(_Job, *vars(self._job).values(), pure=False)
        except BaseException:
            self._client.close()
            raise

    def _check_workers(self) -> None:
        def version() -> str:
            """Being nested, it travels by value, and so runs where Covey is missing."""
            try:
                return str(__import__("covey").__version__)
            except ImportError:
                return "none"

        try:
            self._client.wait_for_workers(1, timeout=WORKERS_S)
        except TimeoutError:
            raise InputError(f"{self._place}: the scheduler has no workers") from None
        for worker, found in self._client.run(version).items():
            if found != covey.__version__:
                raise InputError(
                    f"{self._place}: the worker {worker} needs Covey {covey.__version__}, "
                    f"and has {found}"
                )

    def run(self, trial: Trial) -> Outcome:
        future = None
        try:
            future = self._client.submit(_run_here, self._shipped, trial, pure=False)
            self._pending.add(future)
            outcome: Outcome = future.result()
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"{self._place}: seed {trial.seed} was lost: {cause}") from None
        finally:
            self._pending.discard(future)
        return outcome

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):  # Failing that, the leases run out.
                self._client.cancel(list(self._pending))
                self._client.run(_close_here, self._job.token, True, on_error="ignore")
        self._client.close()
