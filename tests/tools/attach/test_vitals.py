"""Rates, from the reports of processes."""

import pytest

from covey.deploy.attach.protocol import Status
from covey.runtime.plan import ActorPlan, OutputPlan, Plan
from covey.runtime.reports import ActorHealth, Health, Standing
from covey.tools.attach.vitals import Vitals


@pytest.mark.parametrize(
    ("now", "dead", "state", "events_hz", "rate_hz"),
    [(1.5, (), "running", 20, 10), (4.0, (), "silent", None, 0), (1.5, (0,), "dead", None, 0)],
)
def test_an_actor_that_is_not_heard_has_no_rates(now, dead, state, events_hz, rate_hz):
    actor, output = (
        ActorPlan("r.a", "r", 0, "", "", False, ()),
        OutputPlan(0, "", "/t", False, "", ""),
    )
    vitals = Vitals(Plan("test", 0, None, "", ("r",), (actor,), (output,)))
    health = ActorHealth(0, "running", 0, 10, 0.1, 0.01, 0.0, 0)
    for time, sent in ((0.5, 5), (1.0, 10)):
        vitals.take(Health(0, 1, time, 0.5, 0.0, (health,), ((0, sent, time),), ()))
    vitals.take(Status(now, (), dead, 0, ()))
    [row], [topic] = vitals.actors(), vitals.topics()
    assert (row["state"], row["events_hz"], topic["rate_hz"]) == (state, events_hz, rate_hz)
    assert (row["busy_share"] is None, topic["count"]) == (events_hz is None, 10)


def test_an_actor_that_has_yet_to_join_is_not_called_dead():
    actor = ActorPlan("r.a", "r", 0, "", "", False, ())
    vitals = Vitals(Plan("test", 0, None, "", ("r",), (actor,), ()))
    vitals.take(Status(1.0, (), (0,), 0, (Standing(0, (), (), absent=True),)))
    assert vitals.actors()[0]["state"] == "awaited"
