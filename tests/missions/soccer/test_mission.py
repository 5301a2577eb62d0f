import json

import pytest

from covey import Log
from covey.messages.layers import LayerStatus
from covey.robots.protocols.team_status import decode_status
from covey.testing import Simulation
from tests.missions.soccer.watching import HOME, attackers, error_m, playing
from tests.robots.protocols.game_packets import free_port


def test_a_match_on_a_poor_radio_is_played_as_a_team():
    settings = {"half_s": 30, "loss": 0.3, "delay_s": 0.2, "switches": [[85, "defensive"]]}
    sim = Simulation("soccer", seed=1, set=settings)
    result = sim.run_to_end()
    figures = result.figures
    assert result.success
    assert not result.failures
    assert figures["kicks"] >= 3
    assert figures["one_attacker_share"] >= 0.93
    assert figures["localization_error_m"] <= 0.25
    assert figures["mirrored_share"] < 0.01
    assert figures["bunched_share"] < figures["opponent_bunched_share"]
    for name in HOME:
        statuses = zip(
            sim.times(f"/{name}/role_status"), sim.messages(f"/{name}/role_status"), strict=True
        )
        assert "Supporter" not in {status.scenario for time, status in statuses if time > 85}
    assert any(
        s.scenario == "Supporter" for name in HOME for s in sim.messages(f"/{name}/role_status")
    )


def test_when_the_attacker_is_killed_another_takes_over_and_it_rejoins():
    sim = Simulation("soccer", seed=2, set={"loss": 0.3, "delay_s": 0.2, "opponent": "defensive"})
    sim.run_until(lambda: playing(sim))
    sim.run(8)
    (victim,) = attackers(sim)
    sim.kill(victim)
    sim.run_until(lambda: set(attackers(sim)) - {victim}, timeout=3)
    sim.run_until(lambda: sim.last(f"/{victim}/pose").sure_of_side, timeout=20)
    sim.run(1)
    assert error_m(sim, victim) < 0.4
    assert sim.last(f"/{victim}/role_status").scenario not in ("Wait", "FindSelf")


@pytest.mark.parametrize("players", [1, 3])
def test_the_small_field_is_played_on_with_fewer_players(players):
    settings = {"field": "6x4", "players": players, "half_s": 15, "opponent": "offensive"}
    result = Simulation("soccer", set=settings).run_to_end()
    assert result.success
    assert result.figures["kicks"] >= 1


@pytest.mark.long
def test_a_live_match_has_a_process_for_each_player_and_replays_exactly(launch, covey, tmp_path):
    settings = ["field=6x4", "players=2", "half_s=3", "world.referee.ready_s=2", "udp=true"]
    settings += [f"{team}.team_link.port={free_port()}" for team in ("home", "away")]
    run = launch("soccer", "--record", "run.mcap", *(f"--set={text}" for text in settings))
    assert sorted(run.pids()) == ["away1", "away2", "home1", "home2", "world"]
    assert run.result()["figures"]["outcome"] == "full time"
    log = Log(tmp_path / "run.mcap")
    assert {m.fields()["number"] for m in log.messages("/home1/teammates")} == {2}
    assert decode_status(1, next(log.messages("/home1/udp_in")).fields()["data"])
    assert "Walk" in {m.read(LayerStatus).scenario for m in log.messages("/home2/motion_status")}
    verdict = json.loads(covey("replay", "run.mcap", "--verify", "--json").stdout)
    assert (verdict["success"], verdict["differences"]) == (True, [])


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [
        ("opponent=chaser", 'there is no strategy "chaser". Did you mean "Chase"?'),
        ("opponent=absent:Team", 'there is no module "absent"'),
        ('switches=[[10, "defence"]]', 'Did you mean "Defensive"?'),
        ("players=9", '"players" of Pitch: must be at most 7'),
        ("max_bytes=20", '"max_bytes" of TeamRadio: must be at least 33'),
    ],
)
def test_a_match_that_cannot_be_played_is_refused(covey, setting, complaint):
    done = covey("check", "soccer", "--set", setting)
    assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr
