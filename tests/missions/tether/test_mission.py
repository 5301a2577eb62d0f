import json
import pickle

import numpy as np
import pytest

from covey import InputError, Output
from covey.messages.codec import encode
from covey.messages.geometry import Pose
from covey.messages.tethering import Guard, KillSwitchReset
from covey.robots.grid_map import GridMap
from covey.testing import Simulation

OPERATOR = {"/hovercraft/reset": KillSwitchReset, "/hovercraft/placed": Pose}


def tether(seed=0, settings=None, **options):
    return Simulation("tether", seed=seed, set={"hallway_m": 2, **(settings or {})}, **options)


def body(team):
    return team.actor("world.world").craft


def at_full_speed(team):
    team.run_until(lambda: body(team).speed_x > 0.4)
    return team


def state_bytes(team):
    """Of all that the actors keep, apart from their ties to the runtime."""
    names = [actor.name for actor in team._plan.actors]
    return {
        name: len(
            pickle.dumps(
                [
                    value
                    for key, value in vars(team.actor(name)).items()
                    if key != "_covey" and not isinstance(value, Output)
                ]
            )
        )
        for name in names
    }


@pytest.fixture(scope="module")
def journey():
    """Three leaps, with the sizes of the actors' state in the first flight and in the last."""
    team, sizes = tether(seed=41, settings={"hallway_m": 6}), []
    for x in (1.9, 5.9):
        team.run_until(lambda x=x: body(team).x > x)
        sizes.append(state_bytes(team))
    return team, team.run_to_end(), sizes


def test_the_robots_leapfrog_to_the_end_of_the_hallway(journey):
    team, result, _ = journey
    truth = [t.pose for t in team.messages("/world/true_pose") if t.body == "hovercraft"]
    believed = team.last("/hovercraft/pose").pose
    assert result.success
    assert truth[-1].x == pytest.approx(6, abs=0.1)
    assert result.figures["along_error_m"] == pytest.approx(abs(believed.x - truth[-1].x), abs=1e-3)
    assert max(abs(pose.y) for pose in truth) < 0.25
    scenarios = [activity.scenario for activity in team.messages("/hovercraft/activity")]
    assert scenarios == ["localizing", *["overseer", "worker"] * 3, "arrived"]
    assert set(team._plan.processes) == {"world", "hovercraft", "herdbot"}


def test_the_two_never_move_at_once(journey):
    poses = np.array([(t.pose.x, t.pose.y) for t in journey[0].messages("/world/true_pose")])
    craft, herdbot = (np.hypot(*np.diff(poses[first::2], axis=0).T) > 1e-3 for first in (0, 1))
    assert min(craft.sum(), herdbot.sum()) > 100
    assert not (craft & herdbot).any()


def test_each_map_shows_the_herdbot_where_it_stands_and_nowhere_else(journey):
    team = journey[0]
    blank, *maps = team.messages("/hovercraft/map")
    truths = [truth for truth in team.messages("/world/true_pose") if truth.body == "herdbot"]
    assert len(maps) == 3
    for time, grid in zip(team.times("/hovercraft/map")[1:], maps, strict=True):
        drawn = GridMap.from_message(grid).cell_to_world(np.argwhere(grid.cells != blank.cells))
        pose = truths[round(time * 10)].pose
        assert drawn.mean(axis=0) == pytest.approx((pose.x, pose.y), abs=0.05)
        assert np.ptp(drawn, axis=0).max() < 0.3


def test_no_actor_keeps_more_as_time_goes_by(journey):
    early, late = journey[2]
    assert all(late[name] < early[name] + 1500 for name in early), (early, late)


def test_beams_on_the_herdbot_pin_the_position_along_the_hallway():
    def doubt(beams):
        team = at_full_speed(tether(settings={"hovercraft.localizer.herdbot_beams": beams}))
        return np.mean([e.covariance[0, 0] for e in team.messages("/hovercraft/pose")[-10:]]) ** 0.5

    assert doubt(8) < 0.04
    assert doubt(0) > 1.5 * doubt(8)


@pytest.mark.parametrize("seed", range(3))
def test_without_the_herdbot_it_knows_its_way_across_the_hallway_but_not_along_it(seed):
    team = tether(seed, {"hallway_m": 30, "herdbot": False})
    result = team.run_to_end()
    assert not result.success
    assert result.figures["kill_switch_fired"] or "lost" in result.figures["outcome"]
    assert not result.figures["touched_wall"]
    estimates = team.messages("/hovercraft/pose")[5:]
    along, across, _ = np.sqrt([np.diag(estimate.covariance) for estimate in estimates]).max(axis=0)
    assert along > 0.25
    assert across < 0.1


def test_the_same_seed_gives_the_same_messages_and_another_seed_another_world():
    def run(seed):
        team = at_full_speed(tether(seed))
        topics = {output.topic for output in team._plan.outputs}
        world = team.actor("world.world")
        sent = {t: (team.times(t), [encode(m) for m in team.messages(t)]) for t in topics}
        return sent, world.craft.floor.slope(1, 0), world.herdbot_body.left.radius

    first, again, other = run(3), run(3), run(4)
    assert first == again
    assert all(mine != theirs for mine, theirs in zip(first, other, strict=True))


def test_the_thrusters_answer_a_shove_250_ms_after_the_lidar_has_seen_it():
    calm, shoved = at_full_speed(tether()), at_full_speed(tether())
    for team in (calm, shoved):
        team.run(0.1 - team.now % 0.1 + 0.06)
    seen_at = round(calm.now + 0.04, 2)
    body(shoved).y += 0.1
    for team in (calm, shoved):
        # On a level floor, only the thrusters can make the two speeds differ.
        body(team).floor.slope = lambda x, y: (0.0, 0.0)
        team.run(0.04 + 0.25 + 1e-6)
    assert calm.now == pytest.approx(seen_at + 0.25, abs=1e-3)
    assert body(shoved).speed_y == body(calm).speed_y
    calm.run(0.05), shoved.run(0.05)
    assert body(shoved).speed_y < body(calm).speed_y - 0.005
    assert calm.finish().figures["loop_delay_s"] == 0.25


@pytest.mark.parametrize("process", ["hovercraft", "world"])
def test_it_lands_while_a_process_is_frozen_and_then_goes_on(process):
    team = at_full_speed(tether())
    began = body(team).x
    team.freeze(process)
    team.run(3.0)
    team.thaw(process)
    team.run(0.1)
    assert body(team).at_rest
    assert body(team).x - began < 0.4
    assert team.run_to_end().success


def test_it_lands_when_scans_stop_coming_though_its_commands_still_arrive():
    team = at_full_speed(tether())
    team.actor("world.world").lidar_delay_s = 5.0
    team.run(1.0)
    assert body(team).at_rest


def test_it_lands_while_the_herdbot_is_lost_and_goes_on_when_it_is_back():
    team = at_full_speed(tether())
    team.cut("herdbot", "hovercraft")
    team.run(3.0)
    assert body(team).at_rest
    assert body(team).x < 1.9
    team.heal()
    assert team.run_to_end().success


def test_the_herdbot_stops_when_cut_off_and_its_leap_goes_on_after_a_restart():
    team = tether(supervise=True)
    herdbot = team.actor("world.world").herdbot_body
    team.run_until(lambda: herdbot.x > 1.5)
    team.cut("herdbot", "hovercraft")
    team.run(3.0)
    assert herdbot.x < 1.75
    team.heal()
    team.kill("herdbot")
    assert team.run_to_end().success


def test_after_its_process_is_killed_it_stays_down_until_an_operator_helps():
    settings = {"world.judge.operator_wait_s": 60}
    team = at_full_speed(tether(settings=settings, supervise=True, inputs=OPERATOR))
    team.kill("hovercraft")
    team.run(1.0)
    place = Pose(body(team).x, body(team).y, body(team).theta)
    team.send("/hovercraft/placed", place)
    team.run(5.0)
    assert (body(team).x, body(team).at_rest) == (place.x, True)
    assert team.last("/hovercraft/kill_switch").guard is Guard.TRIPPED
    team.send("/hovercraft/reset", KillSwitchReset())
    assert team.run_to_end().success


@pytest.mark.parametrize(
    ("actor", "state", "arrives"),
    [("mission", "estimates", True), ("pilot", "waiting", True), ("localizer", "told", False)],
)
def test_a_failed_actor_lands_it_and_only_a_lost_pose_ends_the_mission(actor, state, arrives):
    team = at_full_speed(tether(supervise=True))
    delattr(team.actor(f"hovercraft.{actor}"), state)
    team.run(1.2)
    assert body(team).at_rest
    result = team.run_to_end()
    assert result.restarts == {f"hovercraft.{actor}": 1}
    assert (result.success, result.figures["kill_switch_fired"]) == (arrives, not arrives)
    assert not result.figures["touched_wall"]


def test_the_judge_ends_a_run_that_touches_a_wall():
    team = at_full_speed(tether())
    body(team).speed_y = 3.0
    result = team.run_to_end()
    assert not result.success
    assert result.figures["outcome"] == "the hovercraft touched a wall"


def test_the_judge_does_not_take_the_hovercraft_at_its_word():
    result = tether(settings={"hovercraft.localizer.start_pose": [1.0, 0.0, 0.0]}).run_to_end()
    assert not result.success
    assert "from the goal" in result.figures["outcome"]
    assert result.figures["along_error_m"] == pytest.approx(1.0, abs=0.1)


def test_the_judge_ends_a_run_that_is_lost_when_no_kill_switch_does():
    settings = {"hallway_m": 30, "herdbot": False, "hovercraft.kill_switch.max_spread_m": 100}
    assert tether(settings=settings).run_to_end().figures["outcome"] == "the hovercraft got lost"


def test_the_judge_ends_a_run_that_makes_no_headway():
    team = tether(settings={"world.judge.patience_s": 4})
    team.freeze("herdbot")
    assert team.run_to_end().figures["outcome"] == "no headway for 4 s"


def test_a_run_that_is_cut_short_still_has_its_figures():
    result = at_full_speed(tether()).finish()
    assert (result.success, result.figures["outcome"]) == (False, "cut short")
    assert 0 < result.figures["along_error_m"] < 0.1


@pytest.mark.parametrize("length", [0, -3, 1e6, "far"])
def test_an_impossible_hallway_is_refused(length):
    with pytest.raises(InputError, match="hallway_m"):
        tether(settings={"hallway_m": length})


@pytest.mark.long
def test_a_live_run_arrives_with_the_same_delay_and_replays_until_a_gain_is_changed(covey):
    run = covey("run", "tether", "--set", "hallway_m=0.5", "--record", "live.mcap", "--json")
    assert run.returncode == 0, run.stdout + run.stderr
    assert json.loads(run.stdout)["figures"]["loop_delay_s"] == pytest.approx(0.25, abs=0.03)
    same = covey("replay", "live.mcap", "--verify")
    assert same.returncode == 0, same.stdout + same.stderr
    changed = covey("replay", "live.mcap", "--verify", "--set", "herdbot.wheels.kp=1.1")
    assert changed.returncode == 1
    assert "herdbot.wheels" in changed.stdout + changed.stderr


def test_the_herdbot_is_not_sent_further_than_the_lidar_sees():
    with pytest.raises(InputError, match="lead_m must be at most sight_m"):
        tether(settings={"hovercraft.mission.lead_m": 3.6})
