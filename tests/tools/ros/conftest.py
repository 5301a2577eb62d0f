import json

import pytest
from click.testing import CliRunner

from covey.tools.cli import commands


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def call():
    """Runs a command in this process, and returns its JSON. Exit status 2 is raised."""

    def run(*arguments):
        options = {"standalone_mode": False, "catch_exceptions": False}
        result = CliRunner().invoke(commands, [*map(str, arguments), "--json"], **options)
        assert result.return_value == 0
        return {**json.loads(result.stdout), "stderr": result.stderr}

    return run
