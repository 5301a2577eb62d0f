"""Yesterday's recording meets today's code."""

import importlib
import sys

import pytest

from covey import InputError, Log
from covey.testing import Simulation, assert_replays

SOURCE = """
from covey import Actor, Driver, Output, every, message, on

@message
class Reading:
    {fields}

@message
class Level:
    metres: float

class Sensor(Driver):
    reading = Output(Reading)

    @every(0.1)
    def tick(self):
        self.reading.send(Reading({values}))

class Relay(Actor):
    copy = Output(Reading)

    @on("reading")
    def seen(self, reading: Reading):
        self.copy.send(reading)

class Gauge(Actor):
    level = Output(Level)

    @on("reading")
    def seen(self, reading: Reading):
        self.level.send(Level(self.now + {offset}))
"""


@pytest.fixture
def code(tool, tmp_path, monkeypatch):
    """Records old.mcap. Calling it changes the code, and records new.mcap."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def change(fields="depth: int; unit: str", values="3, 'm'", offset=0.0, log="new.mcap"):
        source = SOURCE.format(fields=fields, values=values, offset=offset)
        (tmp_path / "tank.py").write_text(source)
        sys.modules.pop("tank", None)
        importlib.invalidate_caches()
        tank = importlib.import_module("tank")
        with Simulation({"a": [tank.Sensor, tank.Relay, tank.Gauge]}, record=log) as team:
            team.run(0.55)
        return tank

    change(log="old.mcap")
    yield change
    del sys.modules["tank"]


@pytest.mark.parametrize(
    ("fields", "values", "field", "read"),
    [
        ("depth: int; unit: str; warm: bool = True", "3, 'm'", "warm", (3, "m", True)),
        ("depth: int; unit: str; warm: bool", "3, 'm', True", "warm", None),
        ("depth: int", "3", "unit", (3,)),
        ("depth: float; unit: str", "3.0, 'm'", "depth", (3.0, "m")),
        ("depth: str; unit: str", "'3', 'm'", "depth", None),
    ],
    ids=["added", "added with no default", "removed", "widened", "retyped"],
)
def test_after_a_type_changes_an_old_log_reads_or_names_the_field(
    tool, code, fields, values, field, read
):
    tank = code(fields, values)
    first = next(Log("old.mcap").messages("/a/reading"))
    assert tool("log cat old.mcap /a/reading --limit 1")[1].endswith("depth=3 unit='m'\n")
    status, output, _ = tool("log diff old.mcap new.mcap")
    assert (status, f"the field {field} is" in output, "/a/level" in output) == (1, True, False)
    status, output, errors = tool("replay old.mcap --verify")
    if read is None:
        with pytest.raises(InputError, match=rf"/a/reading at 0.100 s: Reading\.{field}"):
            first.read(tank.Reading)
        assert (status, f"Reading.{field}" in errors) == (2, True)
    else:
        assert first.read(tank.Reading) == tank.Reading(*read)
        assert (status, f"/a/copy, field {field}" in output) == (1, True)
        assert_replays("old.mcap", only="a.gauge")


def test_a_recording_is_a_regression_test_with_tolerances(code):
    assert_replays("old.mcap")
    code(offset=0.002)
    account = (
        r"a.gauge at 0.1\d* s: /a/level, field metres: recorded 0.1, replayed 0.102.*0.002 apart"
    )
    for tolerance in (0.0, 0.001, {"depth": 1}):
        with pytest.raises(AssertionError, match=account):
            assert_replays("old.mcap", tolerance=tolerance)
    assert_replays("old.mcap", tolerance=0.003)
    assert_replays("old.mcap", tolerance={"metres": 0.003})
    assert_replays("old.mcap", only="a.relay")
    with pytest.raises(AssertionError, match="nothing was compared"):
        assert_replays("old.mcap", start=9)
    with pytest.raises(InputError, match='Did you mean "metres"'):
        assert_replays("old.mcap", tolerance={"meters": 1})


@pytest.mark.usefixtures("code")
def test_a_filtered_log_verifies_only_as_far_as_it_can(tool):
    for options, status in (("--to 0.3", 0), ("--from 0.3", 1), ("/a/level", 1), ("/a/[rl]*", 1)):
        assert tool(f"log filter old.mcap {options} --out cut.mcap --force")[0] == 0
        assert tool("replay cut.mcap --verify")[0] == status, options
    assert_replays("cut.mcap", only="a.gauge")
    with pytest.raises(AssertionError, match=r"not checked.*a\.relay"):
        assert_replays("cut.mcap")
