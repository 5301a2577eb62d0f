import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

RACE = """
run.duration = 10
robots.loader.actors.it.type = "racers:Loader"
robots.trigger.actors.it.type = "racers:Trigger"
robots.cannon.actors.it.type = "racers:Cannon"
"""
MOODY = """
vars = { mood = "fine", sizes = [] }
robots.a.actors.it = { type = "racers:Moody", params = { mood = "${mood}", sizes = "${sizes}" } }
"""


@pytest.fixture
def racers(tmp_path):
    shutil.copy(Path(__file__).with_name("racers.py"), tmp_path)
    (tmp_path / "the race.toml").write_text(RACE)
    (tmp_path / "moody.toml").write_text(MOODY)


@pytest.fixture
def sweep(covey, racers):
    """Returns the exit status, and the JSON."""

    def run(*arguments):
        done = covey("sweep", *arguments, "--json")
        assert done.stdout, done.stderr
        return done.returncode, json.loads(done.stdout)

    return run


@pytest.fixture
def shell(tmp_path):
    """Runs a line in which `covey` is this Python's."""
    return lambda line: subprocess.run(
        ["sh", "-c", f'covey() {{ "$PYTHON" -P -m covey "$@"; }}; {line}'],
        cwd=tmp_path,
        env={**os.environ, "PYTHON": sys.executable},
        capture_output=True,
        text=True,
    )
