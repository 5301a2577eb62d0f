import pytest
import trio

from covey import Actor, Client, Driver, RequestError, RequestFailed, message, serve
from covey.testing import Simulation


@message
class Job:
    seconds: float


@message
class Done:
    at: float


class Server(Actor):
    def start(self):
        self.ended = []

    @serve("work")
    async def work(self, job: Job) -> Done:
        if job.seconds < 0:
            raise RequestFailed("time does not run backwards")
        try:
            await self.sleep(job.seconds)
        finally:
            self.ended.append(self.now)
        return Done(self.now + 0 / (job.seconds - 13))


class Caller(Actor):
    seconds: float = 1.0
    timeout: float = 20.0
    work = Client(Job, Done, topic="/server/work")

    def start(self):
        self.outcome = None
        self.task = self.spawn(self.ask())

    async def ask(self):
        try:
            self.outcome = await self.work.call(Job(self.seconds), timeout=self.timeout)
        except RequestError as error:
            self.outcome = (self.now, type(error).__name__, str(error))


def team(**parameters):
    settings = {f"a.caller.{key}": value for key, value in parameters.items()}
    return Simulation(
        {"a": [Caller], "b": [Caller], "server": [Server]}, set=settings, supervise=True
    )


def test_each_caller_gets_its_own_reply():
    sim = team(seconds=3)
    sim.run(5)
    assert (sim.actor("a.caller").outcome, sim.actor("b.caller").outcome) == (Done(3), Done(1))


@pytest.mark.parametrize(
    ("parameters", "outcome"),
    [
        ({"seconds": -1}, (0, "RequestFailed", "time does not run backwards")),
        ({"seconds": 13}, (13, "ServerLost", "server.server failed with ZeroDivisionError")),
        (
            {"seconds": 9, "timeout": 2},
            (2, "RequestTimeout", "server.server did not reply within 2 s"),
        ),
    ],
)
def test_a_request_without_a_reply_ends_in_a_typed_error(parameters, outcome):
    sim = team(**parameters)
    sim.run(30)
    assert sim.actor("a.caller").outcome == outcome


@pytest.mark.parametrize(("harm", "within"), [("kill", 0.0), ("freeze", 2.5), ("cut", 2.5)])
def test_losing_the_server_in_mid_call_ends_the_call(harm, within):
    sim = team(seconds=10)
    sim.run(2)
    getattr(sim, harm)("server")
    sim.run(within)
    assert sim.actor("a.caller").outcome[1] == "ServerLost"


def test_cancelling_a_call_stops_the_work_at_the_other_end():
    sim = team(seconds=10)
    sim.actor("a.caller").after(2, sim.actor("a.caller").task.cancel)
    sim.run(30)
    assert sim.actor(Server).ended == [1.0, 2.0]


def test_the_work_stops_when_its_caller_dies_or_its_deadline_passes():
    sim = team(seconds=10)
    sim.run(2)
    sim.kill("a")
    assert sim.actor(Server).ended == [1.0, 2.0]
    sim = team(seconds=10, timeout=1.5)
    sim.cut("a")
    sim.run(30)
    assert sim.actor(Server).ended == [1.0, 1.5]


def test_a_caller_is_told_when_only_the_server_saw_an_outage_and_gave_up_the_work():
    outage = {"kind": "partition", "process": "a", "to": "server", "one_way": True}
    sim = Simulation(
        {"a": [Caller], "server": [Server]},
        set={"a.caller.seconds": 10},
        faults=[outage | {"at_s": 1, "for_s": 3}],
    )
    sim.run(6)
    _, error, reason = sim.actor(Caller).outcome
    assert (error, reason) == ("ServerLost", "server.server lost touch with its caller")


def test_the_work_stops_when_its_caller_fails():
    sim = team(seconds=10)
    sim.actor("a.caller").after(2, lambda: 1 / 0)
    sim.run(2.05)
    assert sim.actor(Server).ended == [1.0, 2.0]


def test_a_drivers_trio_code_can_call_and_cancel():
    class Console(Driver):
        work = Client(Job, Done)

        async def run(self):
            done = await self.work.call(Job(1))
            with trio.move_on_after(2):
                await self.work.call(Job(4))
            await trio.sleep(5)
            self.finish(True, at=done.at)

    with Simulation.of(Console, Server) as sim:
        server = sim.actor(Server)
        assert sim.run_to_end().figures == {"at": 1.0}
        assert server.ended == [1.0, 3.0]
