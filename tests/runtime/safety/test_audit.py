"""The runtime checks the contract by itself, and notices when any part of it is taken out."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from covey.runtime.delivery.inbox import Inbox
from covey.runtime.process.brakes import Brakes
from covey.runtime.process.scheduled_effects import ScheduledEffects
from covey.runtime.sim import audit
from covey.runtime.sim.lives import Lives
from covey.runtime.stops import RELEASES_KEPT, Stops
from tests.runtime.safety.small_teams import problems_of


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_small_teams_keep_the_contract_and_the_count_under_random_faults(first):
    assert [problem for seed in range(first, first + 20) for problem in problems_of(seed)] == []


def nothing(*arguments):
    pass


def in_its_turn(effects, key, urgent, fire=ScheduledEffects._timer_due):
    fire(effects, key, False)


def release_all(stops, seen, without=Stops.without):
    return without(stops, range(100))


@pytest.mark.parametrize(
    ("owner", "name", "instead", "clause"),
    [
        (ScheduledEffects, "_timer_due", in_its_turn, audit.EXPIRY),
        (Lives, "_replace_if_hung", nothing, audit.EXPIRY),
        (Brakes, "actor_failed", nothing, audit.FAILURE),
        (Brakes, "life_began", nothing, audit.FAILURE),
        (Lives, "stop_motors", nothing, audit.FOR_GOOD),
        (Brakes, "hold", nothing, audit.EMERGENCY),
        (Stops, "without", release_all, audit.HOLDS),
        (Brakes, "end", nothing, audit.END),
        (Inbox, "count_drop", nothing, audit.COUNTED),
    ],
    ids=lambda value: value if isinstance(value, str) and " " not in value else "",
)
def test_the_audit_fails_when_a_part_of_the_mechanism_is_disabled(
    monkeypatch, owner, name, instead, clause
):
    monkeypatch.setattr(owner, name, instead)
    assert any(clause in str(problems_of(seed)) for seed in range(300))


def test_a_sweep_of_a_users_team_fails_without_the_brakes(team, covey, tmp_path):
    command = ("sweep", team(r=["Pilot", "Motor"]), "--seeds", "0-3", "--duration", 5, "--json")
    assert covey(*command, "--faults", "random").returncode == 0
    with (tmp_path / "crew.py").open("a") as module:
        print("from covey.runtime.process.brakes import Brakes\nBrakes.apply = print", file=module)
    found = json.loads(covey(*command, "--faults", "random").stdout)
    assert found["figures"]["passed"] == 0
    assert "a motor stops" in found["runs"][0]["problem"]


MACHINES = st.integers(0, 2)
deeds = st.lists(st.tuples(st.sampled_from(["halt", "release", "tell"]), MACHINES, MACHINES))


@given(deeds)
def test_machines_agree_on_just_the_stops_that_no_release_has_seen(deeds):
    known, unreleased = [Stops()] * 3, set()
    for number, (deed, here, there) in enumerate(deeds):
        if deed == "halt":
            known[here] = known[here].with_stop(number)
            unreleased.add(number)
        elif deed == "release":
            unreleased -= set(known[here].active)
            known[here] = known[here].without(known[here].active)
        else:
            known[there] = known[there].merged(known[here])
    a, b, c = known
    assert a.merged(b).merged(c) == c.merged(b).merged(a)
    assert set(a.merged(b).merged(c).active) == unreleased


def test_releases_do_not_pile_up():
    stops = Stops()
    for number in range(1000):
        stops = stops.with_stop(number).without([number])
    assert (stops.active, len(stops.released)) == ((), RELEASES_KEPT)
