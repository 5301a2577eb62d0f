"""Fixtures that write a team of `troupe` actors, and run it in the background."""

import contextlib
import functools
import gc
import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest


def write_team(folder, module, extra="", **robots):
    """Writes team.toml from robot=[(class in the module, parameters), ...], beside a copy of it."""
    shutil.copy(Path(__file__).parent / module, folder)
    lines = [extra]
    for robot, actors in robots.items():
        for name, parameters in ((a, {}) if isinstance(a, str) else a for a in actors):
            lines += [f"[robots.{robot}.actors.{name.lower()}]"]
            lines += [f'type = "{Path(module).stem}:{name}"']
            lines += [f"params.{key} = {json.dumps(v)}" for key, v in parameters.items()]
    (folder / "team.toml").write_text("\n".join(lines))
    return "team.toml"


@pytest.fixture
def team(tmp_path):
    return functools.partial(write_team, tmp_path, "deploy/troupe.py")


class Launch:
    """A `covey run` in the background."""

    def __init__(self, folder, arguments, env, options, prefix=()):
        self.folder = folder
        command = [
            *prefix,
            sys.executable,
            "-P",
            "-m",
            "covey",
            "run",
            "--json",
            *map(str, arguments),
        ]
        self.process = subprocess.Popen(
            command,
            cwd=folder,
            text=True,
            env={**os.environ, **env},
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
        )

    def pids(self):
        """Waits until the run has begun."""
        for line in self.process.stderr:
            if "running as processes" in line:
                return {name: int(pid) for name, pid in re.findall(r"(\w+) (\d+)", line)}
        raise AssertionError("the run never began")

    def lines(self, name):
        path = self.folder / name
        text = path.read_text() if path.exists() else ""
        return [line.split() for line in text[: text.rfind("\n") + 1].splitlines()]

    def wait_until(self, condition, seconds=30):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "the condition did not come true in time"
            time.sleep(0.01)

    def wait_for_last(self, name, word, seconds=30):
        """Until that file's last line begins with the word. Returns the line."""
        self.wait_until(lambda: [line[0] for line in self.lines(name)[-1:]] == [word], seconds)
        return self.lines(name)[-1]

    def wait_for_file(self, name):
        self.wait_until((self.folder / name).exists)

    def result(self):
        output, errors = self.process.communicate(timeout=90)
        assert output, errors
        return json.loads(output)

    def finish(self):
        """For a team that has a Switch."""
        (self.folder / "finish").touch()
        return self.result()


def kill_with_children(process):
    if process.poll() is None:
        for child in psutil.Process(process.pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
        process.kill()
        process.wait()


@pytest.fixture
def frozen_heap():
    """Collecting over all that pytest holds can take longer than a motion command lasts."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.fixture
def launch(tmp_path, frozen_heap):
    launched = []

    def start(*arguments, env=None, prefix=(), **options):
        launched.append(Launch(tmp_path, arguments, env or {}, options, prefix))
        return launched[-1]

    yield start
    for run in launched:
        kill_with_children(run.process)
