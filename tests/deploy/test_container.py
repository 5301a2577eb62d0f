"""As a user with no name and no home, to whom the install and the shared folders are read-only."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import covey
from tests.launching import kill_with_children

USER = 1_999_999_999
# In mounts of its own, it opens a way to what it is told to show, such as a Python in root's home.
ENTER = """
import os, subprocess, sys
from pathlib import Path

def mount(*arguments, **options):
    subprocess.run(["mount", "--no-canonicalize", *map(str, arguments)], check=True, **options)

work, *shown = map(Path, sys.argv[1:])
held = {path: os.open(path, os.O_RDONLY) for path in sorted([work, *shown])}
for shared in ("/var/tmp", "/tmp", "/dev/shm"):
    mount("-t", "tmpfs", "-o", "mode=1777" if shared == "/dev/shm" else "mode=755", "none", shared)
for path, descriptor in held.items():
    if closed := [p for p in path.parents if p.exists() and not p.stat().st_mode & 1]:
        mount("-t", "tmpfs", "-o", "mode=755", "none", closed[-1])
    path.mkdir(parents=True, exist_ok=True)
    mount("--bind", f"/proc/self/fd/{descriptor}", path, pass_fds=[descriptor])
print("ready", flush=True)
sys.stdin.read()
"""
ACTORS = """
import numba
from covey import Actor, Output, every
from covey.messages.motion import Velocity

@numba.njit(cache=True)
def half(x):
    return x / 2

class Drive(Actor):
    velocity = Output(Velocity)

    @every(0.1)
    def go(self):
        self.velocity.send(Velocity(half(1.0)))
"""


@pytest.fixture
def inside(tmp_path):
    """Starts Python in the container, where only /dev/shm and ./out can be written."""
    tools = all(map(shutil.which, ("unshare", "nsenter", "setpriv", "mount")))
    if os.geteuid() or not tools or subprocess.run(["unshare", "--mount", "true"]).returncode:
        pytest.skip("a container needs root, util-linux and mount namespaces")
    tmp_path.chmod(0o755)
    (tmp_path / "out").mkdir()
    os.chown(tmp_path / "out", USER, USER)
    (tmp_path / "drive.py").write_text(ACTORS)
    (tmp_path / "team.toml").write_text('[robots.rover.actors.drive]\ntype = "drive:Drive"')
    source = Path(covey.__file__).parent.parent
    shown = {source, Path(sys.prefix), Path(sys.base_prefix)}
    pipes = {"stdout": subprocess.PIPE, "text": True}
    started = []

    def start(*arguments, **variables):
        command = ["nsenter", f"--target={holder.pid}", "--mount", "setpriv", "--clear-groups"]
        command += [f"--reuid={USER}", f"--regid={USER}", "env", "-i", f"--chdir={tmp_path}"]
        command += [f"{k}={v}" for k, v in {"PYTHONPATH": source, **variables}.items()]
        command += [sys.executable, "-P", *arguments]
        started.append(subprocess.Popen(command, stderr=subprocess.PIPE, **pipes))
        return started[-1]

    command = ["unshare", "--mount", sys.executable, "-c", ENTER, tmp_path, *shown]
    with subprocess.Popen(command, stdin=subprocess.PIPE, umask=0o022, **pipes) as holder:
        assert holder.stdout.readline() == "ready\n"
        yield start
        for process in started:
            kill_with_children(process)


def output_of(process):
    output, errors = process.communicate(timeout=120)
    assert (process.returncode, errors) == (0, "")
    return output


def test_a_team_runs_and_is_halted_from_a_shell_with_another_home(inside, tmp_path):
    output_of(inside("-c", "import covey.actors.estimators.localizer", HOME="/"))  # Uses Numba.
    assert "in order" in output_of(inside("-m", "covey", "check", "team.toml", HOME="/"))
    run = inside("-m", "covey", "run", "team.toml", "--json", "--record", "out/run.mcap")
    assert any("running as processes" in line for line in run.stderr)
    output_of(inside("-m", "covey", "echo", "/rover/velocity", "--limit", "1"))
    halted = output_of(inside("-m", "covey", "halt", HOME=tmp_path / "out"))
    assert "team" in halted
    assert "ON" in halted
    run.send_signal(signal.SIGINT)
    assert json.loads(run.communicate(timeout=60)[0])["success"]
    plot = ("log", "plot", "out/run.mcap", "/rover/velocity", "--out", "out/v.png")
    output_of(inside("-m", "covey", *plot))
    assert (tmp_path / "out" / "v.png").read_bytes().startswith(b"\x89PNG")


def test_a_script_loads_what_an_earlier_one_compiled(inside):
    script = (
        "import numba, covey, sys; sys.path.append('.'); from drive import half;"
        "print(half(3.0), len(half.stats.cache_hits), half.stats.cache_path)"
    )
    first, second = (output_of(inside("-c", script)).split() for _ in range(2))
    assert (first[:2], second[:2]) == (["1.5", "0"], ["1.5", "1"])
    assert second[2].startswith(f"/dev/shm/covey-{USER}/")
