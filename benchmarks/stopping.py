"""How soon real motors stop. As root: python -m benchmarks.stopping"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.seeds import print_spread
from tests.deploy.hosts.on_a_network.site import OPERATOR, Site
from tests.launching import Launch, kill_with_children, write_team

ROUNDS = 10
CREW = "runtime/safety/crew.py"


def stop_after(run: Launch, motor: str, began: float) -> float:
    def stops() -> list[float]:
        lines = run.lines(motor)
        return [float(at) for word, at, _ in lines if word == "0.0" and float(at) > began]

    run.wait_until(stops)
    return stops()[0]


def harm_process(folder: Path, harm: str) -> float:
    (folder / "motor").unlink(missing_ok=True)
    run = Launch(folder, [write_team(folder, CREW, r=["Pilot", "Motor", "Trap"])], {}, {})
    pid, began = int(run.wait_for_last("motor", "1.0")[2]), time.monotonic()
    if harm == "hung":
        (folder / "hang").touch()
    else:
        os.kill(*((pid, signal.SIGKILL) if harm == "killed" else (run.process.pid, signal.SIGTSTP)))
    took_s = stop_after(run, "motor", began) - began
    run.process.send_signal(signal.SIGCONT)
    run.process.send_signal(signal.SIGINT)
    run.result()
    return took_s


def halt_two_of_three(folder: Path, site: Site) -> None:
    """The two cannot hear each other, so that each must be reached for itself."""
    names, keys = site.names[1:], [f'machines.ssh_config = "{site.config}"']
    for name in names:  # Its Python notes when a login has got there.
        note = f'[ "$3" = covey.deploy.attach.press ] && date +%s.%N > {folder}/{name}.reached'
        (folder / f"{name}.sh").write_text(f'#!/bin/sh\n{note}\nexec {sys.executable} "$@"\n')
        (folder / f"{name}.sh").chmod(0o755)
        keys += [f'processes.{name}.host = "{name}"', f'hosts.{name}.python = "{folder}/{name}.sh"']
    robots = {name: ["Pilot", ("Motor", {"file": f"{folder}/{name}"})] for name in names}
    keys += ["machines.operator_silence_s = 1000"]
    target = write_team(folder, CREW, "\n".join(keys), **robots)
    run = Launch(folder, [target], {}, {}, site.inside(OPERATOR))
    halt = [*site.inside(OPERATOR), sys.executable, "-m", "covey", "halt"]
    # Another machine has none of the run's connections, and must log in.
    elsewhere = ["env", f"XDG_STATE_HOME={folder}/elsewhere", *halt, "--team", folder / target]
    typed, reached = [], []
    try:
        run.wait_for_last(names[2], "1.0")
        site.cut(names[2])
        site.filter(names[0], "tcp dport 7600-7700")
        for command in (halt, elsewhere) * ROUNDS:
            for name in names[:2]:
                run.wait_for_last(name, "1.0")
            began = time.monotonic()
            assert subprocess.run(command, capture_output=True).returncode == 1
            for name in names[:2]:
                stopped = stop_after(run, name, began)
                login = float((folder / f"{name}.reached").read_text())
                if command is halt:
                    typed.append(stopped - began)
                else:
                    reached.append(stopped - (login - time.time() + time.monotonic()))
            subprocess.run([*halt, "--release"], capture_output=True)
    finally:
        kill_with_children(run.process)
    print_spread("halt, after a new login", reached)
    print_spread("halt beside `covey run`", typed)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_STATE_HOME"] = scratch
        print('Seconds until the handler has "stop":')
        for harm in ("killed", "hung", "Ctrl-Z"):
            print_spread(harm, [harm_process(Path(scratch), harm) for _ in range(ROUNDS)])
        hosts = Site(Path(scratch) / "site", ["one", "two", "three"], {})
        try:
            hosts.build()
            halt_two_of_three(Path(scratch), hosts)
        finally:
            hosts.close()
