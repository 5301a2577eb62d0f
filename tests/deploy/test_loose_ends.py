import re

import pytest

from covey import Actor, InputError, Output, on
from covey.deploy.deployment import prepare
from covey.deploy.document import mission_names, open_target
from covey.messages.maps import OccupancyGrid
from covey.messages.sensors import LaserScan, Odometry
from tests.manual import ROOT


class Wheels(Actor):
    odom = Output(Odometry)


class Senses(Actor):
    scan = Output(LaserScan)
    map = Output(OccupancyGrid)


class Filter(Actor):
    smoothed = Output(Odometry)

    @on("odometry", optional=True)
    def moved(self, odometry: Odometry): ...


class Overseer(Actor):
    @on("/*/odometry", optional=True)
    def moved(self, odometry: Odometry): ...


class Reader(Actor):
    @on("odom")
    def moved(self, odometry: Odometry): ...


class Console(Actor):
    @on("typed", operator=True)
    def moved(self, odometry: Odometry): ...


def robot(name, *classes):
    tables = (f"[robots.{name}.actors.{cls.__name__.lower()}]\n" for cls in classes)
    types = (f'type = "{__name__}:{cls.__name__}"\n' for cls in classes)
    return "".join(table + kind for table, kind in zip(tables, types, strict=True))


@pytest.fixture
def deploy(tmp_path):
    def deploy(text):
        (tmp_path / "team.toml").write_text(text)
        return prepare(open_target(str(tmp_path / "team.toml")))

    return deploy


@pytest.mark.parametrize(
    ("text", "place", "line"),
    [
        (robot("a", Wheels, Filter), "a.actors.filter", 'topics.odometry = "odom"'),
        (
            "robots.a.count = 50\n" + robot("a", Wheels, Filter),
            "a.actors.filter",
            'topics.odometry = "odom"',
        ),
        (robot("b", Wheels) + robot("a", Filter), "a.actors.filter", 'topics.odometry = "/b/odom"'),
        (
            "robots.b.count = 3\n" + robot("b", Wheels) + robot("a", Overseer),
            "a.actors.overseer",
            'topics."/*/odometry" = "/*/odom"',
        ),
    ],
)
def test_there_is_one_warning_and_its_line_connects_the_input(deploy, text, place, line):
    [warning] = deploy(text).warnings
    assert f"team.toml: robots.{place}: " in warning
    assert re.search("Add (.*), or", warning)[1] == line
    mended = deploy(text + line)
    assert not mended.warnings
    assert mended.plan.actors[-1].inputs[0].sources


def test_a_slip_in_one_member_is_placed_there(deploy):
    team = "robots.a.count = 3\n" + robot("a", Wheels, Filter) + 'topics.odometry = "odom"\n'
    [warning] = deploy(team + '[robots.a2.actors.filter]\ntopics.odometry = "odmo"').warnings
    assert "robots.a2.actors.filter" in warning


@pytest.mark.parametrize(
    "text",
    [
        robot("a", Filter),
        robot("a", Wheels, Reader, Filter),
        robot("a", Wheels, Console),
        robot("a", Filter) + robot("b", Wheels, Filter) + 'topics.odometry = "odom"',
        robot("a", Wheels, Filter) + 'topics.odometry = ""',
    ],
    ids=["own output", "read elsewhere", "for an operator", "a peer's", "declined"],
)
def test_what_is_in_order_gets_no_warning(deploy, text):
    assert not deploy(text).warnings


def test_only_an_optional_input_can_be_declined(deploy):
    text = robot("a", Wheels) + 'topics.odom = "odometry"\n' + robot("a", Filter)
    assert not deploy(text + 'topics.odometry = ""').plan.actors[-1].inputs[0].sources
    with pytest.raises(InputError, match="'' is no topic"):
        deploy(robot("a", Wheels, Reader) + 'topics.odom = ""')


def test_covey_s_own_localizer_is_told_of_a_driver_that_says_odom(deploy):
    localizer = """
        [robots.a.actors.localizer]
        type = "covey.actors.estimators.localizer:Localizer"
        """
    [warning] = deploy(robot("a", Wheels, Senses) + localizer).warnings
    assert 'topics.odometry = "odom"' in warning


@pytest.mark.long
@pytest.mark.parametrize("mission", mission_names())
def test_no_bundled_mission_gets_a_warning(mission):
    assert not prepare(open_target(mission)).warnings


@pytest.mark.long
def test_check_and_a_run_both_show_it(tmp_path, covey):
    (tmp_path / "team.toml").write_text(robot("a", Wheels, Filter))
    for command in ("check", "sim"):
        done = covey(command, "team.toml", env={"PYTHONPATH": str(ROOT)})
        assert done.returncode == 0
        assert 'topics.odometry = "odom"' in done.stderr
