import pytest
import trio

from covey import Actor, Cancelled, Scenario, ScenarioFailed, message, on
from covey.testing import Simulation


@message
class Level:
    value: float


def play(story, seconds=10, level_at=None):
    """Runs `story(actor, note)` in an actor, and returns its notes with their times."""
    notes = []

    class Stage(Actor):
        def start(self):
            self.level = 0.0
            self.spawn(story(self, lambda what: notes.append((self.now, what))))

        @on("level")
        def measured(self, level: Level):
            self.level = level.value

    sim = Simulation.of(Stage)
    if level_at:
        sim.run(level_at)
        sim.send("level", Level(1))
    sim.run(seconds)
    sim.finish()
    return notes


class Fill(Scenario):
    patience: float

    async def run(self):
        if not await self.until(lambda: self.actor.level >= 1, timeout=self.patience):
            self.fail("no water")


def test_a_scenario_wakes_at_the_event_that_makes_its_condition_true():
    async def story(actor, note):
        await actor.spawn(Fill(patience=5))
        note("full")

    assert play(story, level_at=2.5) == [(2.5, "full")]


def test_a_failure_reaches_the_scenario_above_with_its_reason():
    class Cook(Scenario):
        async def run(self):
            await self.do(Fill(patience=3))

    async def story(actor, note):
        task = actor.spawn(Cook())
        try:
            await task
        except ScenarioFailed as failure:
            note((failure.reason, task.failure))

    assert play(story) == [(3.0, ("no water", "no water"))]


def test_cancelling_unwinds_children_and_waits_for_their_cleanup():
    async def story(actor, note):
        async def child():
            try:
                await actor.sleep(100)
            finally:
                await actor.sleep(1)
                note("child tidied")

        async def parent():
            actor.spawn(child())
            await actor.sleep(100)

        task = actor.spawn(parent())
        await actor.sleep(2)
        task.cancel()
        await actor.until(lambda: task.done)
        note(task.failure)

    assert play(story) == [(3.0, "child tidied"), (3.0, "cancelled")]


def test_an_uninterrupted_block_ends_before_the_cancellation_takes_hold():
    async def story(actor, note):
        async def kick():
            try:
                with actor.uninterrupted():
                    await actor.sleep(2)
                    note("kicked")
                note("walked on")
            except Cancelled:
                note("cancelled")

        task = actor.spawn(kick())
        await actor.sleep(1)
        task.cancel()

    assert play(story) == [(2.0, "kicked"), (2.0, "cancelled")]


def test_the_end_of_the_run_cancels_scenarios():
    async def story(actor, note):
        try:
            await actor.sleep(100)
        except Cancelled:
            note("cancelled")

    assert play(story) == [(10.0, "cancelled")]


def test_offloaded_work_takes_its_declared_time_and_passes_on_its_error():
    async def story(actor, note):
        note(await actor.offload(pow, 2, 5, takes=1.5))
        try:
            await actor.offload(int, "x")
        except ValueError:
            note("refused")

    assert play(story) == [(1.5, 32), (1.5, "refused")]


def test_awaiting_trio_in_a_scenario_says_what_to_do_instead():
    async def story(actor, note):
        await trio.sleep(1)

    with pytest.raises(TypeError, match="use a Driver"):
        play(story)


def test_a_scenario_that_spins_is_stopped():
    async def story(actor, note):
        while True:
            await actor.until(lambda: True)

    with pytest.raises(RuntimeError, match="without ever waiting"):
        play(story)
