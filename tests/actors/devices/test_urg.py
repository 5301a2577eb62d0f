"""The driver and an emulated lidar over a pseudo-terminal, in simulated time."""

import dataclasses
import sys

import numpy as np
import pytest

from covey import InputError
from covey.actors.devices.emulated import EmulatedUrg
from covey.actors.devices.urg import Urg
from covey.messages.devices import Cable
from covey.messages.sensors import LaserScan
from covey.robots.beams import Beams
from covey.robots.lidar import SimulatedLidar
from covey.robots.protocols.scip import Specification
from covey.testing import Simulation

LIDAR = SimulatedLidar()


class Bench:
    def __init__(self, team):
        self.team, self.driver = team, team.actor(EmulatedUrg)

    def sweep(self, count):
        """Gives the scans that came out meanwhile."""
        before = len(self.team.messages("scan"))
        for _ in range(count):
            self.team.run(0.1)
            ranges = np.linspace(0.5, 4.5, LIDAR.steps)
            scan = LIDAR.measure(self.team.now - 0.1, ranges, np.random.default_rng(0))
            self.team.send("simulated_scan", scan)
        return self.team.messages("scan")[before:]

    @property
    def status(self):
        return self.team.last("device_status")


@pytest.fixture
def bench():
    with Simulation.of(EmulatedUrg, range_max=4.0, timeout_s=0.5) as team:
        yield Bench(team)


def test_scans_come_through_unchanged_and_the_laser_is_off_at_the_end():
    with Simulation.of(EmulatedUrg, range_max=4.0) as team:
        bench = Bench(team)
        for got, given in zip(bench.sweep(3), team.messages("simulated_scan"), strict=True):
            np.testing.assert_array_equal(got.ranges, given.ranges)
            assert got.time == pytest.approx(given.time)
        assert np.isnan(got.ranges).any()
        assert got.angle_min + 340 * got.angle_step == pytest.approx(0)
        assert bench.driver.emulator.laser_on
    assert not bench.driver.emulator.laser_on
    assert not bench.driver.port.parent.exists()


def test_clusters_and_skipped_scans_thin_the_stream():
    with Simulation.of(EmulatedUrg, cluster=3, skip=1) as team:
        scans = Bench(team).sweep(6)
    assert [len(scan.ranges) for scan in scans] == [228] * 3
    assert scans[0].angle_min == pytest.approx(np.radians((45 - 384) * 360 / 1024))
    assert scans[0].ranges[-1] == pytest.approx(scans[0].range_max) == 5.6


def plug_in(bench, model):
    bench.team.send("cable", Cable(plugged=False))
    bench.driver.emulator.__init__(Specification(model, 23, 60_000, 1440, 0, 1080, 540, 2400))
    bench.team.send("cable", Cable(plugged=True))
    bench.team.run(0.3)


# Codes 0 to 5 and 19 of the specification's tables 3 and 4, where 4.0 is `range_max`.
TABLE_3 = [4.0, *[np.nan] * 6]
TABLE_4 = [np.nan, 4.0, -np.inf, np.nan, -np.inf, np.nan, np.nan]


@pytest.mark.parametrize(
    ("model", "meanings"),
    [
        ("URG-04LX-UG01(Simple-URG)", TABLE_3),
        ("UBG-04LX-F01", TABLE_3),
        ("UHG-08LX", TABLE_3),
        ("UTM-30LX", TABLE_4),
        ("UTM-30LX-EW", TABLE_4),
        ("XYZ-1", [np.nan] * 7),
    ],
)
def test_error_codes_mean_what_the_table_of_the_model_says(bench, model, meanings):
    plug_in(bench, model)
    values = np.resize([0, 1, 2, 3, 4, 5, 19, 22, 1500, 65_533], 1081)
    bench.driver.emulator.values_of = lambda scan: values
    np.testing.assert_array_equal(bench.sweep(1)[0].ranges[:10], [*meanings, -np.inf, 1.5, 4.0])


def test_a_utm_tells_free_space_from_too_near_and_neither_passes_for_a_wall(bench):
    plug_in(bench, "UTM-30LX")
    ranges = np.array([np.inf, 0.01, np.nan, 1.5], np.float32)
    world = LaserScan(0.0, -0.75 * np.pi, np.pi / 720, 0.0, 30.0, ranges)
    assert bench.driver.emulator.values_of(world)[:5].tolist() == [1, 2, 3, 1500, 5]
    bench.team.send("simulated_scan", world)
    bench.team.run(0.01)
    scan = bench.team.last("scan")
    np.testing.assert_array_equal(scan.ranges[:4], [4.0, -np.inf, np.nan, 1.5])
    assert Beams.of(scan).indices.tolist() == [0, 3]
    assert Beams.of(scan).hits().indices.tolist() == [3]


def test_split_reads_lose_nothing(bench):
    bench.driver.terminal.garble = lambda data: [data[n : n + 37] for n in range(0, len(data), 37)]
    assert len(bench.sweep(4)) == 3  # The last is on its way.
    assert bench.status.bad_replies == 0


def test_a_damaged_scan_is_dropped_and_counted(bench):
    sound, bench.driver.terminal.garble = (
        bench.driver.terminal.garble,
        lambda data: [data[:99] + b"~" + data[100:]],
    )
    assert bench.sweep(2) == []
    bench.driver.terminal.garble = sound
    assert len(bench.sweep(2)) == 2
    assert (bench.status.bad_replies, bench.status.outages) == (2, 0)


def test_a_silent_lidar_is_reported_and_taken_up_again(bench):
    bench.sweep(1)
    bench.driver.terminal.garble = lambda data: []
    bench.sweep(7)
    assert bench.status.note == "it has stopped sending scans"
    bench.sweep(8)
    assert bench.status.note.startswith("no answer to SCIP2.0")
    bench.driver.terminal.garble = lambda data: [data]
    assert bench.sweep(10)
    assert (bench.status.working, bench.status.outages) == (True, 1)


def test_another_lidar_may_be_plugged_in_for_one_that_was_pulled(bench, capfd):
    bench.sweep(1)
    bench.team.send("cable", Cable(plugged=False))
    assert (bench.status.working, bench.status.note) == (False, "it was unplugged")
    assert bench.sweep(50) == []
    other = dataclasses.replace(Specification(), first=100, last=668)
    bench.driver.emulator.__init__(other, old_protocol=True)
    bench.team.send("cable", Cable(plugged=True))
    assert len(bench.sweep(5)[-1].ranges) == 569
    assert [line.rpartition("port: ")[2] for line in capfd.readouterr().err.splitlines()] == [
        "it was unplugged",
        "there is no such port. Is it plugged in?",
        "it works again",
    ]


@pytest.mark.parametrize(("status", "note"), [("30", "paused"), ("55", "hardware fault")])
def test_the_lidars_own_faults_are_told(bench, status, note):
    bench.sweep(1)
    bench.driver.emulator.fault = status
    assert bench.sweep(5) == []
    assert note in bench.status.note
    bench.driver.emulator.fault = None
    assert bench.sweep(5)


@pytest.mark.parametrize(("name", "cause"), [("gone", "no such port"), ("file", "no serial port")])
def test_a_port_that_never_works_is_bad_input(tmp_path, name, cause):
    (tmp_path / "file").write_text("kept")
    with (
        pytest.raises(InputError, match=f"robot.urg: .*{name}: .*{cause}"),
        Simulation.of(Urg, port=tmp_path / name) as team,
    ):
        team.run(5)
    assert (tmp_path / "file").read_text() == "kept"


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "serial", None)
    with pytest.raises(InputError, match=r"pip install 'covey\[devices\]'"):
        Simulation.of(Urg)
