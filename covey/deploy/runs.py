"""Carry out a prepared deployment, live or simulated, and record it if asked.

Each way imports what it needs only when it is taken, so that a team starts quickly.
"""

import contextlib
import dataclasses
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import trio

from covey.deploy.deployment import Deployment
from covey.deploy.layout import LOCALHOST
from covey.deploy.pace import Pace
from covey.errors import InputError, writing_to
from covey.runtime.coordinator import Onlooker
from covey.runtime.logs.format import parts_folder
from covey.runtime.result import Result

PACE_S = 0.02

if TYPE_CHECKING:
    from covey.deploy.hosts.operator import Operator
    from covey.deploy.launcher import Launcher
    from covey.runtime.logs.recorder import Recorder
    from covey.runtime.sim.simulator import Simulator


def open_recorder(
    deployment: Deployment, log: Path, overwrite: bool, mode: str = "sim"
) -> "Recorder":
    from covey.runtime.logs.recorder import Recorder
    from covey.runtime.logs.writer import create_log, run_header

    header = run_header(deployment.plan, mode, deployment.as_logged())
    return Recorder(create_log(log, overwrite), deployment.plan, header)


def close_recorder(simulator: "Simulator") -> None:
    if simulator.recorder:
        coordinator = simulator.coordinator
        ended = coordinator.result if coordinator.over else None
        coordinator.take(simulator.recorder.close(ended))


@contextlib.contextmanager
def _paced(simulator: "Simulator", speed: float | None) -> Iterator[None]:
    if speed is None:
        yield
        return
    from covey.deploy.attach.hub import Hub

    hub = Hub(simulator.coordinator, range(len(simulator.plan.processes)), None, lambda: None)
    pace, step_ns = Pace(speed), max(round(PACE_S * speed * 1e9), 1)

    def look_up() -> None:
        pace.wait_for(simulator.clock.now_ns / 1e9)
        hub.apply()
        simulator.scheduler.at(simulator.clock.now_ns + step_ns, look_up)

    simulator.scheduler.at(1, look_up)
    with hub.serving(secrets.token_hex(8)):
        yield


def simulate(
    deployment: Deployment,
    onlooker: Onlooker | None = None,
    log: Path | None = None,
    overwrite: bool = False,
    speed: float | None = None,
) -> Result:
    """With a `speed` it keeps to that many times real time, and viewers can attach."""
    from covey.runtime.sim.signals import run_interruptibly
    from covey.runtime.sim.simulator import Simulator

    recorder = open_recorder(deployment, log, overwrite) if log else None
    simulator = Simulator(deployment.plan, recorder=recorder, onlooker=onlooker)
    try:
        with _paced(simulator, speed):
            return run_interruptibly(simulator)
    finally:
        close_recorder(simulator)


def run_live(
    deployment: Deployment,
    onlooker: Onlooker | None = None,
    log: Path | None = None,
    overwrite: bool = False,
    host: str | None = None,
) -> Result:
    """On this machine, on all of the deployment's through SSH, or just the share of `host`."""
    onlooker = onlooker or Onlooker()
    token = secrets.token_hex(8)
    if log is None:
        return trio.run(_runner(deployment, onlooker, None, {}, token, host).run)
    from covey.runtime.logs.merge import merge_parts
    from covey.runtime.logs.writer import refuse_to_overwrite, run_header

    header = run_header(deployment.plan, "run", deployment.as_logged()) | {"token": token}
    log = log.resolve() if log.is_symlink() else log
    refuse_to_overwrite(log, overwrite)
    runner = _runner(deployment, onlooker, log, header, token, host)
    _begin_log(log, overwrite, deployment, header)
    try:
        result = trio.run(runner.run)
    except InputError:  # Nothing was started.
        parts_folder(log).rmdir()
        log.unlink()
        raise
    missing = getattr(runner, "uncollected", [])
    try:
        merge_parts(log, result, lambda done: onlooker.progress(done, "merging the log"), missing)
    except OSError as error:
        onlooker.notice(
            f"the log's parts could not be merged: {error.strerror}. They stay in "
            f"{parts_folder(log)}, and are read as one; `covey log merge` tries again"
        )
    if missing:
        onlooker.notice(f"the log lacks {', '.join(missing)}; `covey log merge` fetches the rest")
    return result


def _runner(
    deployment: Deployment,
    onlooker: Onlooker,
    log: Path | None,
    header: dict[str, str],
    token: str,
    host: str | None,
) -> "Launcher | Operator":
    if host is None and set(deployment.layout.hosts.values()) - {LOCALHOST}:
        from covey.deploy.hosts.operator import Operator

        return Operator(deployment, onlooker, token, log, header)
    from covey.deploy.hosts.fleet import fingerprint
    from covey.deploy.launcher import Launcher, Run

    plan, parts = deployment.plan, parts_folder(log).absolute() if log else None
    run = Run(token, fingerprint(plan), host or LOCALHOST, parts, tuple(header.items()))
    if host is not None:
        from covey.deploy.hosts.joining import LoneLauncher, join_fleet

        fleet, secret = join_fleet(deployment, host, onlooker)
        if len(fleet.hosts) > 1:
            run = dataclasses.replace(run, team=fleet.tag.hex())
            return LoneLauncher(deployment, onlooker, run, fleet, secret)
    return Launcher(plan, onlooker, run)


def _begin_log(log: Path, overwrite: bool, deployment: Deployment, header: dict[str, str]) -> None:
    """Claim the name with a log that has no messages yet, and make the folder for the parts."""
    from covey.runtime.logs.writer import LogWriter, create_log

    with create_log(log, overwrite) as file, writing_to(log):
        with open(file.fileno(), "wb", closefd=False) as stream:
            LogWriter(stream, deployment.plan, header).finish(None)
        parts_folder(log).mkdir()
