"""Changed actors on a recording."""

import json
import time

import pytest

from covey import Log
from covey.runtime.logs.format import parts_folder

TEAM = """
vars.gain = 1.0
robots.world.essential = true
robots.world.actors.cart.type = "loop:Cart"
robots.world.actors.judge.type = "loop:Judge"
robots.robot.actors.estimator = { type = "loop:Estimator", params = { gain = "${gain}" } }
robots.robot.actors.pilot.type = "loop:Pilot"
"""
ACTORS = """
from covey import Actor, Output, every, message, on

@message
class Number:
    value: float

class Cart(Actor):
    position = Output(Number)

    def start(self):
        self.x = self.speed = 0.0

    @on("/robot/speed")
    def drive(self, speed: Number):
        self.speed = speed.value

    @every(0.1)
    def move(self):
        self.x += 0.1 * self.speed
        self.position.send(Number(self.x))

class Estimator(Actor):
    gain: float
    estimate = Output(Number)

    @on("/world/position")
    def see(self, position: Number):
        self.estimate.send(Number(self.gain * position.value))

class Biased(Actor):
    bias: float = 0.25
    estimate = Output(Number)

    @on("/world/position")
    def look(self, position: Number):
        self.estimate.send(Number(position.value + self.bias))

class Pilot(Actor):
    speed = Output(Number)

    @on("estimate")
    def steer(self, estimate: Number):
        self.speed.send(Number(1 - estimate.value))

class Judge(Actor):
    @on("/robot/estimate")
    def note(self, estimate: Number):
        self.last = estimate.value

    def on_stop(self):
        self.finish(True, last=self.last)
"""


@pytest.fixture
def values(covey, tmp_path):
    (tmp_path / "team.toml").write_text(TEAM)
    (tmp_path / "loop.py").write_text(ACTORS)
    assert covey("sim", "team.toml", "--duration", 2, "--record", "old").returncode == 0
    return lambda log, topic: [m.fields()["value"] for m in Log(tmp_path / log).messages(topic)]


def test_a_change_flows_downstream_but_the_world_does_not_react(covey, values):
    done = covey("replay", "old", "--set", "gain=2", "--record", "new")
    assert done.returncode == 0
    assert done.stdout.splitlines()[:3] == [
        "changed: robot.estimator",
        "run again: world.judge, robot.estimator, robot.pilot",
        "The world does not react: all else plays as it was recorded, world.cart too.",
    ]
    positions = values("old", "/world/position")
    assert values("new", "/world/position") == positions
    assert values("new", "/robot/speed") == [1 - 2 * x for x in positions]
    assert covey("replay", "new", "--verify").returncode == 0


def test_a_swapped_class_takes_its_own_parameters_and_only_runs_alone(covey, values):
    swap = ("--swap", "robot.estimator=loop:Biased", "--set", "robot.estimator.bias=1")
    result = json.loads(covey("replay", "old", *swap, "--to", 1, "--json").stdout)
    assert result["figures"] == {"last": values("old", "/world/position")[9] + 1}
    covey("replay", "old", *swap, "--only", "robot.estimator", "--record", "new")
    assert values("new", "/robot/estimate")[0] == 1.0
    assert values("new", "/robot/speed") == values("old", "/robot/speed")


def test_a_changed_run_is_said_to_succeed_only_if_its_judge_ran_again(covey, values, tmp_path):
    (tmp_path / "loop.py").write_text(ACTORS.replace("finish(True", "finish(self.last > 1"))
    assert covey("sim", "team.toml", "--duration", 2, "--record", "failed").returncode == 1
    swap = ("--swap", "robot.estimator=loop:Biased")
    assert "A failed, and B succeeded" in covey("replay", "failed", *swap).stdout
    unjudged = covey("replay", "failed", *swap, "--only", "robot", "--record", "new")
    for done in (unjudged, covey("log", "diff", "new", "failed")):
        assert "topics differ" in done.stdout
        assert "succeeded" not in done.stdout
    assert "no outcome recorded" in covey("log", "info", "new").stdout


def test_a_log_that_is_still_in_parts_is_not_replaced_by_its_changed_run(covey, values, tmp_path):
    (parts := parts_folder(tmp_path / "old")).mkdir()
    (tmp_path / "old").rename(parts / "robot.mcap")
    for out in ("old", parts / "robot.mcap"):
        done = covey("replay", "old", "--set", "gain=2", "--record", out, "--force")
        assert (done.returncode, "that is the log being replayed" in done.stderr) == (2, True)
    assert len(values("old", "/world/position")) == 20


def test_a_stretch_or_a_few_actors_can_be_verified(covey, values):
    def verify(*options):
        return json.loads(covey("replay", "old", "--verify", "--json", *options).stdout)

    assert verify("--only", "robot", "--from", 0.55, "--to", 1.05)["messages"] == 2 * 5
    (difference,) = verify("--set", "gain=2", "--from", 1)["differences"]
    assert (difference["actor"], difference["time"]) == ("robot.estimator", 1.0)
    assert verify("--set", "gain=2", "--only", "robot.pilot")["success"]
    began = time.monotonic()
    assert verify("--speed", 0.5, "--from", 1.5)["success"]
    assert time.monotonic() - began > 0.9


def test_a_breakpoint_stops_time(covey, values, tmp_path):
    stopping = "    def steer(self, estimate: Number):\n        if self.now == 1: breakpoint()\n"
    (tmp_path / "loop.py").write_text(ACTORS.replace(stopping.splitlines(True)[0], stopping))
    typed = "import time; time.sleep(0.5)\np self.now\ncontinue\n"
    done = covey("replay", "old", "--verify", input=typed)
    assert (done.returncode, "(Pdb) 1.0" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--swap", "robot.estimater=loop:Biased"], 'Did you mean "robot.estimator"'),
        (["--swap", "robot.estimator=loop:Pilot"], "reads /robot/estimate, which nobody publishes"),
        (["--swap", "world.cart=loop:Cart"], "world.cart can only play as recorded"),
        (["--set", "gain=2", "--record", "old", "--force"], "that is the log being replayed"),
    ],
)
def test_a_change_that_cannot_be_tried_is_refused(covey, values, options, complaint):
    done = covey("replay", "old", *options)
    assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr
