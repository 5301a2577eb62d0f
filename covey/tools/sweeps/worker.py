"""The process that simulates a sweep's trials, one after another.

It speaks lines of JSON on the socket that it inherits. It reads the document, and then trials. For
each it writes the faults, a sign of life now and then, and the outcome.
"""

import gc
import json
import socket
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import trio

from covey.deploy.document import Document
from covey.errors import InputError
from covey.runtime.coordinator import Onlooker
from covey.runtime.plan import Plan
from covey.runtime.sim.simulator import Simulator
from covey.tools.sweeps.trials import BAD_INPUT, Outcome, Trial

LONGEST_RUN_S = 3600.0
"""In simulated time, for a run that has no duration."""
_PULSE_S = 0.2

Tell = Callable[[dict[str, Any]], None]


class _Minder(Onlooker):
    """Shows that the simulation gets on, and ends one that would go on for ever."""

    def __init__(self, plan: Plan, tell: Tell) -> None:
        self.simulator = Simulator(plan, onlooker=self)
        self._tell, self._told_at = tell, time.monotonic()

    def time_passed(self, now: float) -> None:
        if self.simulator.plan.duration is None and now >= LONGEST_RUN_S:
            why = f"it was still going after {LONGEST_RUN_S:g} s, and has no --duration"
            self.simulator.coordinator.end(why, clean=False)
        if time.monotonic() - self._told_at > _PULSE_S:
            self._told_at = time.monotonic()
            self._tell({})


def _simulate(document: Document, trial: Trial, tell: Tell) -> Outcome:
    faults: list[str] = []
    try:
        deployment = trial.prepare(document)
        faults = [str(fault) for fault in deployment.layout.faults]
        tell({"faults": faults})
        simulator = _Minder(deployment.plan, tell).simulator
        return Outcome.of(trio.run(simulator.run, clock=simulator.clock), faults)
    except InputError as error:
        return Outcome.lost(BAD_INPUT, str(error), faults)
    except BaseException as error:  # An actor may even call sys.exit.
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        kind = f"the simulation raised {type(error).__name__}"
        return Outcome.lost(kind, f"{kind}: {error}", faults)


def main() -> None:
    with socket.socket(fileno=int(sys.argv[1])) as line, line.makefile("rb") as lines:
        line.set_inheritable(False)

        def tell(news: dict[str, Any]) -> None:
            line.sendall(json.dumps(news).encode() + b"\n")

        brief = json.loads(lines.readline())
        if brief["shipped"]:  # What was brought along counts, not a copy that this machine has.
            sys.path.insert(0, brief["folder"])
        document = Document(brief["label"], brief["name"], Path(brief["folder"]), brief["tables"])
        for text in lines:
            tell({"outcome": asdict(_simulate(document, Trial(**json.loads(text)), tell))})
            gc.unfreeze()  # Or every run's actors would stay in memory.
            gc.collect()


if __name__ == "__main__":
    main()
