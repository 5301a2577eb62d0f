import pytest

from covey import Actor, InputError, every
from covey.testing import Simulation
from tests.runtime.test_actors import Count, Counter, Listener


def test_an_actors_exception_is_raised_in_the_test():
    class Broken(Actor):
        @every(1)
        def tick(self):
            raise KeyError("oops")

    sim = Simulation.of(Broken)
    with pytest.raises(KeyError, match="oops"):
        sim.run(5)
    assert sim.now == 1.0


def test_run_until_stops_at_the_moment_and_complains_if_it_never_comes():
    sim = Simulation.of(Counter)
    sim.run_until(lambda: sim.last("count") == Count(3))
    assert sim.now == 0.3
    with pytest.raises(TimeoutError, match=r"still false at 1\.3 s"):
        sim.run_until(lambda: False, timeout=1)


def test_the_test_can_speak_as_any_robot():
    sim = Simulation({"me": [Listener]}, inputs={"/other/count": Count})
    sim.send("/peer/count", Count(1))
    sim.send("/other/count", Count(2))
    assert sim.actor(Listener).heard == [("peer", 1), ("other", 2)]


@pytest.mark.parametrize(
    ("slip", "hint"),
    [
        (lambda: Simulation.of(Counter, stepp=2), 'Did you mean "step"'),
        (lambda: Simulation.of(Counter).messages("cont"), 'Did you mean "/robot/count"'),
        (lambda: Simulation.of(Counter).send("count", Count(1)), "unless `inputs` names it"),
        (lambda: Simulation.of(Counter).kill("robo"), 'Did you mean "robot"'),
    ],
)
def test_a_slip_in_a_test_is_not_taken_for_silence(slip, hint):
    with pytest.raises(InputError, match=hint):
        slip()
