import json

import pytest

from covey import InputError, Layer, LayerScenario, Log, ScenarioFailed
from covey.deploy.replays import replay
from covey.messages.layers import ScenarioChoice, ScenarioState
from covey.testing import Simulation


class Plan(LayerScenario, level="plan"):
    pass


class Skill(LayerScenario, level="skill"):
    pass


class Step(LayerScenario, level="step"):
    pass


class Diary(Layer):
    def start(self):
        self.diary = []
        super().start()

    def note(self, what):
        self.diary.append((round(self.now, 3), what))


class Planner(Diary, runs=Plan, commands=[Skill]):
    pass


class Skills(Diary, runs=Skill, commands=[Step]):
    pass


class Steps(Diary, runs=Step):
    pass


class Stride(Step):
    speed: float

    async def run(self):
        try:
            while True:
                speed = self.speed
                self.actor.note(f"stride {speed:g}")
                await self.until(lambda: self.speed != speed)  # noqa: B023
        finally:
            self.actor.note("stride ends")


class Kick(Step):
    async def run(self):
        self.actor.note("kick begins")
        with self.uninterrupted():
            await self.sleep(2)
            self.actor.note("kick ends")


class Stumble(Step):
    async def run(self):
        self.actor.note("stumble")
        self.fail("tripped")


class Travel(Skill):
    speed: float = 1.0

    async def run(self):
        for second in range(10):
            self.switch(Stride(self.speed))
            self.report(progress=second / 10, far=second >= 2)
            await self.sleep(1)


class Strike(Skill):
    async def run(self):
        await self.do(Kick())


class Bungle(Skill):
    async def run(self):
        await self.do(Stumble())


class Journey(Plan):
    async def run(self):
        going = self.switch(Travel())
        await self.until(lambda: going.facts.get("far"))
        self.actor.note(f"far at {going.progress}")
        going.update(speed=2)
        await going
        self.actor.note("arrived")


class Score(Plan):
    async def run(self):
        await self.do(Strike())
        self.actor.note("scored")


class Persist(Plan):
    async def run(self):
        while True:
            try:
                await self.do(Bungle())
            except ScenarioFailed as failure:
                self.actor.note(failure.reason)


@pytest.fixture(params=["one process", "three processes"])
def stack(request, tmp_path):
    def build(plan, **options):
        lines = []
        for name in ("Planner", "Skills", "Steps"):
            lines += [f"[robots.robot.actors.{name.lower()}]", f'type = "{__name__}:{name}"']
            lines += [f'process = "{name.lower()}"'] * (request.param != "one process")
        (tmp_path / "stack.toml").write_text("\n".join(lines))
        settings, inputs = {"robot.planner.scenario": plan}, {"plan_choice": ScenarioChoice}
        return Simulation(tmp_path / "stack.toml", set=settings, inputs=inputs, **options)

    return build


def test_a_layer_hears_progress_and_changes_parameters_while_the_scenario_runs(stack):
    sim = stack("journey")
    sim.run(20)
    assert sim.actor(Planner).diary == [(2, "far at 0.2"), (10, "arrived")]
    assert sim.actor(Steps).diary == [(0, "stride 1"), (3, "stride 2"), (10, "stride ends")]
    assert sim.last("plan_status").state is ScenarioState.SUCCEEDED


def test_a_switch_at_the_top_cancels_all_the_way_down(stack):
    sim = stack("Journey")
    sim.run(1.5)
    sim.send("plan_choice", ScenarioChoice("Score"))
    sim.run(5)
    assert sim.actor(Steps).diary[1:] == [
        (1.5, "stride ends"),
        (1.5, "kick begins"),
        (3.5, "kick ends"),
    ]
    assert sim.actor(Planner).diary == [(3.5, "scored")]


def test_a_kick_is_finished_before_the_next_motion_begins(stack):
    sim = stack("Score")
    sim.run(0.5)
    sim.send("plan_choice", ScenarioChoice("Journey"))
    sim.run(1.9)
    assert sim.actor(Steps).diary == [(0, "kick begins"), (2, "kick ends"), (2, "stride 1")]
    assert sim.actor(Planner).diary == []


def test_a_failure_climbs_with_its_reason_and_retrying_does_not_spin(stack):
    sim = stack("Persist")
    sim.run(1)
    assert sim.actor(Planner).diary == [(n / 20, "tripped") for n in range(1, 21)]


def test_suspending_cuts_even_a_kick_and_no_earlier_order_comes_back(stack):
    sim = stack("Score")
    steps = sim.actor(Steps)
    steps.after(1, lambda: steps.suspend("penalized"))
    steps.after(1.01, steps.resume)
    sim.run(10)
    assert steps.diary == [(0, "kick begins")]
    assert sim.last("plan_status").reason == "penalized"


@pytest.mark.parametrize("stack", ["three processes"], indirect=True)
def test_a_scenario_ends_when_its_commander_freezes_and_resumes_after_a_restart_below(stack):
    sim = stack("Journey")
    sim.run(0.5)
    sim.kill("steps")
    sim.run(0.5)
    assert sim.actor(Steps).diary == [(0.6, "stride 1")]
    sim.freeze("skills")
    sim.run(0.61)
    assert sim.actor(Steps).diary[-1][1] == "stride ends"


def test_scenarios_replay_exactly_after_a_run_with_loss_and_a_kill(stack, tmp_path):
    network = {"loss": 0.2, "jitter_s": 0.05}
    with stack("Journey", record=tmp_path / "log", network=network) as sim:
        sim.run(3)
        sim.kill(sim._plan.processes[0])
        sim.run(3)
        sim.send("plan_choice", ScenarioChoice("Persist"))
        sim.run(3)
    comparison = replay(Log(tmp_path / "log"))
    assert (comparison.differences, comparison.unchecked) == ([], [])
    assert comparison.messages > 50


def test_an_unknown_scenario_is_refused_at_the_start_and_ignored_in_play(stack):
    with pytest.raises(InputError, match=r'there is no plan "journy"\. Did you mean "Journey"'):
        stack("journy")
    sim = stack("Journey")
    sim.send("plan_choice", ScenarioChoice("Score", json.dumps({"force": 1})))
    status = sim.last("plan_status")
    assert (status.scenario, status.reason) == ("Journey", 'Score: unknown key "force".')
