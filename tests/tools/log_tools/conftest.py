import sys

import pytest

from covey import Actor, Output
from covey.deploy.blas_threads import SINGLE_THREADED
from covey.messages.codec import encode
from covey.runtime.logs.format import Record
from covey.runtime.logs.writer import LogWriter, run_header
from covey.testing import Simulation
from covey.tools import cli


@pytest.fixture
def tool(tmp_path, monkeypatch, capsys):
    """Runs a command in this process and the test's folder. Returns status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    for name, value in SINGLE_THREADED.items():
        monkeypatch.setenv(name, value)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["covey", *line.split()])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def write_log():
    """Writes rows of (time, name, message) on the topics /robot/NAME. The topic map is retained."""

    def write(path, rows, deployment=None):
        outputs = {name: Output(type(value), retain=name == "map") for _, name, value in rows}
        plan = Simulation.of(type("Source", (Actor,), outputs))._plan
        with path.open("wb") as file:
            writer = LogWriter(file, plan, run_header(plan, "sim", deployment or {}))
            for number, (time, name, value) in enumerate(rows):
                now_ns, output = round(time * 1e9), plan.outputs_of[0][name]
                writer.write(Record(now_ns, now_ns, output, 0, number, encode(value)))
            writer.finish(None)
        return path

    return write
