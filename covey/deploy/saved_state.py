"""What a machine remembers of a team with no launcher running: stops, and an operator's changes."""

import contextlib
import dataclasses
import fcntl
import hashlib
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import trio

from covey.deploy.attach.steering import Steering
from covey.deploy.layout import LOCALHOST
from covey.deploy.state import state_folder, write_private
from covey.errors import InputError
from covey.runtime.plan import Plan
from covey.runtime.reports import Change, Controls, OperatorOrder
from covey.runtime.stop_numbers import new_number
from covey.runtime.stops import Stops

_DAMAGE = (OSError, ValueError, TypeError, KeyError, IndexError, InputError)


def _lasting(controls: Controls) -> Controls:
    return Controls(stops=controls.stops, changes=controls.changes, choices=controls.choices)


class SavedState:
    """Stops hold for later runs of the team on this host, and changes until their run is over.

    A team is known by its name; and if it has no host, by its folder too.
    """

    def __init__(self, plan: Plan, host: str, run: bytes, notice: Callable[[str], object]) -> None:
        """`run` is the same whenever a launcher takes up the same run."""
        self._plan, self._run, self._notice = plan, run.hex(), notice
        team = (plan.name, plan.folder if host == LOCALHOST else host)
        self._stem = hashlib.sha256(json.dumps(team).encode()).hexdigest()[:16]
        self._folder: Path | None = None
        self._lock: IO[str] | None = None
        self._saved = Controls()
        self.after_crash = False
        """That the last launcher did not end in order."""

    def _path(self, suffix: str) -> Path:
        self._folder = self._folder or state_folder("controls")
        return self._folder / f"{self._stem}.{suffix}"

    def load(self, steering: Steering) -> Controls:
        with contextlib.suppress(OSError, InputError):  # Then saving says what is wrong.
            stops = self._read_stops()
            if stops.active:
                self._notice(
                    "an earlier emergency stop still holds; `covey halt --release` ends it"
                )
            self._saved = Controls(stops=stops)
            self._lock_run()
            if self._path("changes").exists():
                self._saved = self._with_changes(self._saved, steering)
        return self._saved

    def _lock_run(self) -> None:
        """Raises OSError if the same deployment is running already. The changes are that run's."""
        existed = self._path("running").exists()
        with contextlib.ExitStack() as stack:
            lock = stack.enter_context(self._path("running").open("a"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            stack.pop_all()
        self._lock, self.after_crash = lock, existed

    def _read_stops(self) -> Stops:
        try:
            return Stops(**json.loads(self._path("stops").read_text()))
        except FileNotFoundError:
            return Stops()
        except (OSError, ValueError, TypeError):
            self._notice(f"{self._path('stops')} cannot be read, so it counts as an emergency stop")
            return Stops((new_number(),))

    def _with_changes(self, controls: Controls, steering: Steering) -> Controls:
        try:
            saved = json.loads(self._path("changes").read_text())
            if saved["run"] != self._run:
                raise ValueError("they are of another run, or the deployment has changed")
            changes = tuple(Change(actor, text, 0) for actor, text in saved["parameters"])
            names = [name for change in changes for name in steering.check(change)]
            choices = tuple(
                OperatorOrder(0, a, n, bytes.fromhex(x)) for a, n, x in saved["choices"]
            )
        except _DAMAGE as error:
            self._notice(f"an operator's earlier changes are forgotten: {error}")
            self._path("changes").unlink()
            return controls
        if names:
            self._notice(f"as an operator set them before: {', '.join(names)}")
        return dataclasses.replace(controls, changes=changes, choices=choices)

    def has(self, controls: Controls) -> bool:
        """Whether they are on the disk, or at least have been tried."""
        return _lasting(controls) == self._saved

    async def save(self, controls: Controls) -> None:
        """In a thread, since a slow disk must hold up no stop."""
        try:
            limiter = trio.CapacityLimiter(math.inf)
            await trio.to_thread.run_sync(self._write, controls, limiter=limiter)
        except InputError as error:
            self._notice(f"stops and changed parameters will not outlast a reboot: {error}")
        self._saved = _lasting(controls)

    def _write(self, controls: Controls) -> None:
        if controls.stops != self._saved.stops:
            stops = controls.stops
            with contextlib.suppress(*_DAMAGE):  # Another run of the team may have added some.
                stops = stops.merged(Stops(**json.loads(self._path("stops").read_text())))
            write_private(self._path("stops"), json.dumps(dataclasses.asdict(stops)))
        if self._lock and (controls.changes or controls.choices):
            saved: dict[str, Any] = {"run": self._run}
            saved["parameters"] = [(change.actor, change.parameters) for change in controls.changes]
            saved["choices"] = [(c.actor, c.input, c.data.hex()) for c in controls.choices]
            write_private(self._path("changes"), json.dumps(saved))

    def close(self, at_rest: bool, run_is_over: bool) -> None:
        if self._lock:
            with self._lock, contextlib.suppress(OSError):
                if at_rest:
                    self._path("running").unlink()
                if run_is_over:
                    self._path("changes").unlink()
