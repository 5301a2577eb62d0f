import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey import Log, message
from covey.runtime.logs import index
from covey.runtime.logs.scan import Scan


@message
class Step:
    number: int


# Some are out of order, as the copies in a live log are.
ROWS = [(n / 10 - 0.35 * (n % 9 == 6), "step" if n % 90 else "map", Step(n)) for n in range(400)]


@pytest.fixture(scope="module")
def logs(tmp_path_factory, write_log):
    """One whose index has been thinned several times, and one that has lost its index."""
    folder = tmp_path_factory.mktemp("seeking")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(index, "FIRST_STRIDE_BYTES", 50)
        patch.setattr(index, "MAX_MARKS", 16)
        whole = write_log(folder / "whole.mcap", ROWS)
    (folder / "cut.mcap").write_bytes(whole.read_bytes()[:-5])
    assert 8 <= len(index.read_index(whole).marks) <= 16
    return whole, folder / "cut.mcap"


@given(start=st.integers(0, 820), length=st.integers(0, 200))
def test_a_stretch_is_the_retained_value_and_then_just_its_messages(logs, start, length):
    start, end = start / 20, (start + length) / 20
    rows = [(round(time, 9), name, value) for time, name, value in ROWS]
    retained = [value for time, name, value in rows if name == "map" and time < start][-1:]
    expected = retained + [value for time, _, value in rows if start <= time <= end]
    for path in logs:
        assert [m.read(Step) for m in Log(path).messages(start=start, end=end)] == expected


def test_the_middle_is_reached_without_parsing_the_rest(logs, monkeypatch):
    parsed, parse = [], Scan._parse
    monkeypatch.setattr(Scan, "_parse", lambda *given: parsed.append(1) or parse(*given))
    assert len(list(Log(logs[0]).messages(start=31, end=31))) == 2
    assert len(parsed) < len(ROWS) / 5


def test_a_log_from_before_the_index_reads_from_the_middle():
    log = Log(Path(__file__).parents[2] / "fixtures" / "format_1.mcap")
    every = list(log.messages())
    middle = every[len(every) // 2].time
    later = [m for m in log.messages(start=middle) if m.time >= middle]
    assert later == [m for m in every if m.time >= middle]


def test_info_from_the_index_agrees_with_a_whole_reading(tool, write_log, tmp_path):
    write_log(tmp_path / "a.mcap", ROWS)
    quick, whole = (json.loads(tool(f"log info a.mcap --json {how}")[1]) for how in ("", "--check"))
    assert quick == whole
    assert quick["topics"]["/robot/map"]["count"] == 5


def test_damage_shows_in_a_small_log_and_on_request_in_a_large_one(
    tool, write_log, tmp_path, monkeypatch
):
    path = write_log(tmp_path / "a.mcap", ROWS)
    path.write_bytes(path.read_bytes().replace(b"number\x05", b"number\x06"))
    assert tool("log info a.mcap")[0] == 2
    monkeypatch.setattr(index, "ALWAYS_CHECKED_BYTES", 100)
    status, output, _ = tool("log info a.mcap")
    assert (status, "--check reads the whole file" in output) == (0, True)
    for command in ("info a.mcap --check", "filter a.mcap --from 0.2 --out b.mcap"):
        status, _, errors = tool(f"log {command}")
        assert (status, "checksum does not match" in errors) == (2, True)
    assert "checksum does not match" in tool("log info b.mcap")[1]
