"""Makes sure that Ctrl-C ends a simulation, and that Ctrl-Z leaves no real motor running.

At first the run is asked to end at its next event. An actor that is stuck is then made to fail,
with its line. If it catches even that, or is stuck in C code, `guardian` kills the process.
"""

import contextlib
import faulthandler
import functools
import os
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import FrameType

import trio

from covey.runtime.dispatch.instance import Instance
from covey.runtime.events import Cause
from covey.runtime.forks import ending_signals, plain_in_children
from covey.runtime.process.backend import Backend
from covey.runtime.result import Result
from covey.runtime.sim.simulator import Simulator

_ACTORS_CODE = (Instance.handle.__code__, Instance.handle_each.__code__, Backend._drive.__code__)


class Stuck(Exception):
    pass


def run_interruptibly(simulator: Simulator) -> Result:
    async def run() -> Result:
        with _ending_on_signal(simulator):  # Trio's own start would undo part of this.
            return await simulator.run()

    return trio.run(run, clock=simulator.clock)


@contextlib.contextmanager
def _ending_on_signal(simulator: Simulator) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers, count = ending_signals(), 0
    program = Path(__file__).with_name("guardian.py")
    command = [sys.executable, "-I", "-S", str(program), str(simulator.plan.supervision.stop_s)]
    guardian = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
    )
    assert guardian.stdin is not None
    pipe = guardian.stdin.fileno()

    def tell_guardian(word: bytes) -> None:
        with contextlib.suppress(OSError):
            os.write(pipe, word)

    def end() -> None:
        tell_guardian(b"\0")
        simulator.coordinator.end("it was interrupted")

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal count
        if not count:
            tell_guardian(b"\n")  # A library may have taken the place of `faulthandler`.
            simulator.loop.between_events.append(end)
        elif number != signal.SIGHUP:  # A closing terminal may send two.
            if count < 3 and any(f.f_code in _ACTORS_CODE for f, _ in traceback.walk_stack(frame)):
                count += 1
                raise Stuck("it did not return, and was interrupted")
            raise KeyboardInterrupt
        count = count or 1

    handlers = dict.fromkeys(numbers, interrupt)
    if any(actor.driver and actor.has_motor for actor in simulator.plan.actors):
        suspend = functools.partial(_suspend, simulator)
        handlers[signal.SIGTSTP] = lambda *_: simulator.loop.between_events.append(suspend)
    with plain_in_children(pipe):
        before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
        for number in numbers:  # This is done in C, and so even while Python cannot run.
            faulthandler.register(number, pipe, all_threads=False, chain=True)
        try:
            yield
        finally:
            for number, handler in before.items():
                faulthandler.unregister(number)
                signal.signal(number, handler)
            guardian.kill()
            guardian.communicate()


def _suspend(simulator: Simulator) -> None:
    """Only drivers are stopped, so that the rest of the run stays as its seed has it."""
    for node in simulator.living:
        for actor in node.actors:
            if actor.spec.driver:
                actor.brakes.apply(Cause.SUSPENSION)
    os.kill(os.getpid(), signal.SIGSTOP)
