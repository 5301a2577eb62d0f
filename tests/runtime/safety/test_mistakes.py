"""Code that would never run is named, and its sound neighbours are left alone."""

import functools
import inspect
import json

import pytest

from covey import Actor, Driver, Scenario, every
from covey.deploy.deployment import prepare
from covey.deploy.document import mission_names, open_target
from covey.runtime.dead_code import dead_code
from covey.testing import Simulation


def timed(function):
    def wrapper(*arguments):
        return function(*arguments)

    return wrapper


class Traced:
    def __init__(self, function):
        self.function = function

    def __call__(self, *arguments):
        return self.function(*arguments)


class Careless(Actor):
    def start(self):
        self.after(0.1, self.later)
        self.after(0.1, lambda: self.much_later())

    async def later(self): ...

    async def much_later(self): ...

    async def run(self): ...

    async def on_peer_lost(self, robot): ...

    def on_missed(self, topic, count):
        yield

    @timed
    @timed
    @every(1)
    def tick(self): ...

    @Traced
    @every(1)
    def tock(self): ...


class Careful(Actor):
    def start(self):
        self.spawn(self.run())
        self.after(0.1, lambda: self.spawn(self.later()))

    async def later(self): ...

    async def run(self): ...

    @every(1)
    @timed
    def tick(self): ...

    @functools.cache  # noqa: B019
    @every(1)
    def tock(self): ...


def test_each_kind_of_dead_code_is_named():
    names = "later much_later on_missed on_peer_lost run tick tock"
    found = sorted(line.split()[0] for line in dead_code(Careless))
    assert found == [f"Careless.{name}" for name in names.split()]
    assert dead_code(Careful) == []


def test_no_bundled_mission_has_any():
    assert [w for name in mission_names() for w in prepare(open_target(name)).warnings] == []


def test_every_start_warns_and_none_refuses(covey, tmp_path):
    (tmp_path / "own.py").write_text(
        "import covey\nclass A(covey.Driver):\n async def on_stop(s): 0"
    )
    (tmp_path / "team.toml").write_text('run.duration = 0.1\nrobots.r.actors.a.type = "own:A"')
    for command in (["sim"], ["run"], ["sweep", "--seeds", 0], ["check", "--json"]):
        done = covey(*command, "team.toml")
        assert done.returncode == 0
        assert done.stderr.count("covey: warning: A.on_stop never runs, since it is async") == 1
    assert len(json.loads(done.stdout)["warnings"]) == 1

    class Idle(Actor):
        async def run(self): ...

    with pytest.warns(UserWarning, match="Idle.run never runs"):
        Simulation.of(Idle)


class Forgetful(Scenario):
    how: str = ""

    async def helper(self): ...

    async def run(self):
        if self.how == "once":
            self.sleep(1)  # once
        while self.how == "loop":
            self.helper()  # loop
        while self.how == "kept":
            _ = self.sleep(1)  # kept
        if self.how == "asked" and not self.until(lambda: False, 1):  # asked
            self.fail("late")
        later = self.sleep(1)
        await self.together(self.sleep(1), self.helper())
        await later
        self.actor.finish()


class Host(Actor):
    how: str = ""

    def start(self):
        self.spawn(Forgetful(self.how))


@pytest.mark.filterwarnings("ignore:coroutine .* was never awaited")
@pytest.mark.parametrize("base", [Actor, Driver])
@pytest.mark.parametrize("how", ["once", "loop", "kept", "asked"])
def test_a_scenario_that_forgets_an_await_fails_with_its_line(base, how):
    lines, first = inspect.getsourcelines(Forgetful)
    line = first + next(n for n, text in enumerate(lines) if text.endswith(f"# {how}\n"))
    with pytest.raises(SyntaxError, match=rf"without `await`.*test_mistakes.py, line {line}\)"):
        Simulation.of(type("Host", (Host, base), {}), how=how)


def test_a_coroutine_may_be_awaited_later_or_by_another():
    assert Simulation.of(Host).run_to_end(5).arrived
