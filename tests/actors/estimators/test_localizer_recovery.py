"""Being told a pose, restarts, look-alikes and crowds, as a navigating robot meets them."""

import itertools

import numpy as np
import pytest

from covey import Actor, Output
from covey.actors.estimators.hover_localizer import HoverLocalizer
from covey.actors.estimators.localizer import Localizer
from covey.actors.estimators.map_gaps import both_readings
from covey.actors.estimators.slam.actor import Slam
from covey.formats.maps import read_map
from covey.messages.geometry import Pose
from covey.messages.navigation import PoseReset
from covey.messages.sensors import Odometry
from covey.robots.geometry import as_array, as_pose, compose, relative
from covey.robots.grid_map import GridMap
from covey.robots.ray_casting import cast_rays
from covey.testing import Simulation
from tests.laser_world import drifting, flat, lap, scan_of

AROUND = np.radians(np.arange(-180, 180))
LOST_M, FOUND_M = 0.5, 0.3
LAP = lap(240)
HERE, THERE = as_pose(LAP[0]), as_pose(LAP[100])
NAVIGATING = {"correct_after_m": 0.35}


def look(world, pose, time=0.0, people=()):
    ranges = cast_rays(world, pose, AROUND, 12.0)
    for x, y in relative(pose, np.column_stack([people, np.zeros(len(people))]).reshape(-1, 3))[
        :, :2
    ]:
        along = x * np.cos(AROUND) + y * np.sin(AROUND)
        inside = 0.22**2 - x * x - y * y + along**2
        met = (inside > 0) & (along > 0)
        ranges[met] = np.minimum(ranges[met], along[met] - np.sqrt(inside[met]))
    return scan_of(ranges, time, angle_min=AROUND[0], range_max=12.0)


def deviation(estimate):
    return np.sqrt(np.trace(estimate.covariance[:2, :2]))


def drive(simulation, world, truth, odometry=None, crowd=lambda pose: ()):
    """The error and the stated deviation at each pose."""
    results = []
    for pose, counted in zip(truth, truth if odometry is None else odometry, strict=True):
        simulation.run(0.1)
        simulation.send("odometry", Odometry(simulation.now, as_pose(counted)))
        simulation.send("scan", look(world, pose, simulation.now, crowd(pose)))
        estimate = simulation.last("pose")
        assert estimate.time == simulation.now
        results.append((np.hypot(*(as_array(estimate.pose) - pose)[:2]), deviation(estimate)))
    return np.array(results).T


def started(grid, actor=Localizer, **parameters):
    settings = {f"robot.localizer.{key}": value for key, value in parameters.items()}
    simulation = Simulation({"robot": [actor]}, set=settings, supervise=True, seed=0)
    simulation.send("map", grid.to_message())
    return simulation


def restart(simulation, grid=None):
    simulation.kill("robot")
    simulation.run(5.0)
    if grid:
        simulation.send("map", grid.to_message())


def hall(length=8.0):
    """The same from both ends."""
    grid = GridMap.blank((-0.2, -0.2), (length + 0.2, 3.2), 0.05)
    corners = [(0, 0), (length, 0), (length, 3), (0, 3), (0, 0)]
    for start, end in itertools.pairwise(corners):
        grid.draw_segment(start, end, 0.1)
    return grid


def test_every_scan_gets_a_pose_though_few_are_corrected():
    simulation = started(flat(), start_pose=HERE, **NAVIGATING)
    errors, deviations = drive(simulation, flat(), LAP[:80], drifting(LAP)[:80])
    assert errors.max() < 0.08
    assert deviations.max() < 0.1
    assert 10 < len(simulation.messages("fit")) == len(simulation.messages("cloud")) < 25


def test_a_robot_that_stands_is_corrected_once_a_second():
    simulation = started(flat(), start_pose=HERE, **NAVIGATING)
    drive(simulation, flat(), [LAP[0]] * 25)
    assert np.diff([fit.time for fit in simulation.messages("fit")]) == pytest.approx(
        [1, 1], abs=0.11
    )


@pytest.mark.parametrize("before_the_map", [True, False])
def test_set_pose_tells_a_place_from_its_mirror_image(before_the_map):
    simulation, grid = Simulation.of(Localizer, start_pose=[6, 2, np.pi], **NAVIGATING), hall()
    if not before_the_map:
        simulation.send("map", grid.to_message())
        drive(simulation, grid, [(2, 1, 0)] * 2)
    simulation.send("odometry", Odometry(simulation.now, Pose(40, 0, 0)))
    simulation.send("set_pose", PoseReset(Pose(2.2, 0.85, 0.15)))
    simulation.send("map", grid.to_message())
    errors, deviations = drive(simulation, grid, [(2, 1, 0)] * 2, [(40, 0, 0)] * 2)
    assert errors.max() < 0.08
    assert deviations.max() < 0.1


@pytest.mark.parametrize(
    "reset", [PoseReset(Pose(np.nan)), PoseReset(THERE, (-1, 0)), PoseReset(THERE, (0, np.inf))]
)
def test_a_senseless_set_pose_is_refused_and_the_belief_kept(reset, caplog):
    simulation = started(flat(), start_pose=HERE, recover=False)
    simulation.send("set_pose", reset)
    assert drive(simulation, flat(), LAP[:1])[0] < 0.08
    assert "set_pose needs" in caplog.text


@pytest.mark.parametrize("parameters", [{"particles": 200}, NAVIGATING], ids=str)
def test_a_restarted_localizer_says_that_it_is_lost_until_it_has_found_itself(parameters):
    simulation = started(flat(), start_pose=HERE, **parameters)
    restart(simulation, flat())
    errors, deviations = drive(simulation, flat(), LAP[100:115])
    assert deviations[0] > LOST_M
    assert errors[deviations < LOST_M].max() < 0.1
    assert deviations[-1] < FOUND_M


def test_neither_its_start_nor_an_old_set_pose_decides_between_look_alikes_after_a_failure():
    class Usher(Actor):
        set_pose = Output(PoseReset, retain=True)

        def start(self):
            self.set_pose.send(PoseReset(Pose(6, 2, np.pi)))

    class Fragile(Localizer):
        def start(self):
            super().start()
            if not self.restarted:
                self.after(1.0, lambda: 1 / 0)

    settings = {"robot.fragile.start_pose": [6, 2, np.pi], "robot.fragile.correct_after_m": 0.35}
    team, inputs = {"robot": [Usher, Fragile]}, {"set_pose": PoseReset}
    simulation = Simulation(team, set=settings, inputs=inputs, supervise=True, seed=0)
    simulation.run(5.0)
    simulation.send("map", hall().to_message())
    walk = [(x, 1, 0) for x in np.arange(1, 4, 0.1)]
    assert drive(simulation, hall(), walk)[1].min() > 1.0
    simulation.send("set_pose", PoseReset(Pose(3.9, 1, 0)))
    assert drive(simulation, hall(), walk[-1:]).max() < 0.1


def test_a_look_alike_is_ruled_out_by_what_was_seen_earlier():
    grid = hall(30.0)
    grid.draw_rectangle((0.6, 2.4), (1.2, 1.2))
    walk = [(x, 1, 0) for x in np.arange(15, 5, -0.25)]
    errors, deviations = drive(started(grid, **NAVIGATING), grid, walk)
    assert deviations[:8].min() > LOST_M
    assert errors[deviations < LOST_M].max() < 0.15
    assert deviations[-1] < FOUND_M


def test_a_kidnapped_robot_says_so_within_a_second_and_is_then_found():
    simulation = started(flat(), start_pose=HERE, **NAVIGATING)
    drive(simulation, flat(), LAP[:5])
    odometry = compose(LAP[4], relative(LAP[100], LAP[100:130]))
    errors, deviations = drive(simulation, flat(), LAP[100:130], odometry)
    assert not ((errors > 0.2) & (deviations < LOST_M))[10:].any()
    assert deviations.max() > LOST_M
    assert max(errors[-1], deviations[-1]) < 0.1


def test_a_robot_that_is_carried_off_the_map_says_that_it_is_lost():
    simulation = started(hall(), start_pose=[2, 1, 0], **NAVIGATING)
    assert drive(simulation, flat(), [LAP[0]] * 30)[1][-5:].min() > LOST_M


def ring(pose):
    """Eight people close by, who hide more than half of the view."""
    turns = np.array([0.0, 0.6, 1.3, 2.2, 2.8, 3.7, 4.6, 5.3])
    return pose[:2] + 0.8 * np.column_stack([np.cos(turns), np.sin(turns)])


@pytest.mark.parametrize("parameters", [{"particles": 200}, NAVIGATING], ids=str)
def test_walls_that_the_map_has_as_unknown_keep_a_robot_on_track_in_a_crowd(parameters):
    world = flat()
    specks = np.random.default_rng(0).random(world.cells.shape) < 0.01
    gappy = GridMap(np.where(world.occupied & ~specks, -1, world.cells), 0.05, world.origin)
    simulation = started(gappy, start_pose=HERE, **parameters)
    errors, deviations = drive(simulation, world, LAP[:60], drifting(LAP)[:60], ring)
    assert errors.max() < 0.12
    assert deviations.max() < FOUND_M


@pytest.mark.long
@pytest.mark.parametrize("parameters", [{}, NAVIGATING], ids=str)
@pytest.mark.parametrize("unknown", ["solid", "open"])
def test_a_crowd_does_not_lose_the_robot_in_willow(shared_data, unknown, parameters):
    grid = read_map(shared_data / "maps/willow/willow-2010-02-18-0.10.yaml")
    solid = GridMap(np.where(grid.free, 0, 100), grid.resolution, grid.origin)
    world = solid if unknown == "solid" else grid
    # Some straight way of 14 m through a corridor, and then a long wait.
    steps = np.outer(np.minimum(np.arange(350), 200) * 0.07, (1, 0, 0))
    ways = compose(grid.sample_free(3000, np.random.default_rng(0))[:, None], steps)
    truth = ways[np.argmax(solid.distance_at(ways).min(axis=1) > 0.3)]
    assert grid.is_free(truth).all()
    simulation = started(grid, start_pose=as_pose(truth[0]), **parameters)
    errors, deviations = drive(simulation, world, truth, drifting(truth), ring)
    assert np.sqrt(np.mean(errors**2)) < 0.08
    assert deviations.max() < FOUND_M


def test_a_wide_unknown_border_is_cut_off_and_the_rest_stays_in_place():
    cells = np.pad(flat().cells, 300, constant_values=-1)
    grid = GridMap(cells, 0.05, (3.0, -2.0, 0.7))
    [drawn] = both_readings(grid)
    assert drawn.cells.size < cells.size / 4
    assert drawn.cell_to_world(np.argwhere(drawn.occupied)) == pytest.approx(
        grid.cell_to_world(np.argwhere(grid.occupied))
    )


def test_a_restarted_slam_does_not_claim_to_be_at_its_start():
    simulation = Simulation({"robot": [Slam]}, supervise=True, seed=0)
    assert drive(simulation, flat(), LAP[:2])[1][-1] < FOUND_M
    restart(simulation)
    assert drive(simulation, flat(), LAP[100:102])[1].min() > 10


def test_a_restarted_hovercraft_does_not_settle_on_one_of_two_look_alikes():
    settings = {"robot.hover_localizer.start_pose": [2, 1, 0]}
    simulation = Simulation({"robot": [HoverLocalizer]}, set=settings, supervise=True, seed=0)
    restart(simulation, hall())
    for _ in range(6):
        simulation.send("scan", look(hall(), (2, 1, 0), simulation.now))
    assert min(map(deviation, simulation.messages("pose"))) > LOST_M
