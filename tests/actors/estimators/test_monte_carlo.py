import numpy as np
import pytest
from scipy import stats

from covey.actors.estimators.grid_mapping import GridMapper
from covey.actors.estimators.monte_carlo import MonteCarloLocalizer
from covey.actors.estimators.motion_models import OdometryMotion, RandomWalk
from covey.actors.estimators.sensor_models import BeamModel, LikelihoodField
from covey.messages.geometry import Pose
from covey.robots.beams import Beams
from covey.robots.geometry import compose, relative
from covey.robots.grid_map import GridMap
from covey.robots.ray_casting import cast_rays
from tests.laser_world import ANGLES, WALLS, drifting, flat, lap, ranges_from, scan_from, scan_of

TRUTH = lap()
STEPS = np.vstack([np.zeros(3), relative(drifting(TRUTH)[:-1], drifting(TRUTH)[1:])])


def localizer(grid=None, motion=None, sensor=None, seed=0, **options):
    motion, sensor = motion or OdometryMotion(), sensor or LikelihoodField()
    options = {"particles": 300, "beams": 45, **options}
    return MonteCarloLocalizer(
        grid or flat(), motion, sensor, np.random.default_rng(seed), **options
    )


def follow(mcl, indices, look=scan_from, frame=(0, 0, 0)):
    errors = []
    for index in indices:
        mcl.predict(STEPS[index])
        mcl.correct(look(TRUTH[index]))
        errors.append(np.hypot(*(mcl.pose - compose(frame, TRUTH[index]))[:2]))
    return np.array(errors)


@pytest.mark.parametrize("sensor", [LikelihoodField(), BeamModel()])
def test_a_laser_mounted_askew_is_tracked_in_a_rotated_map(sensor):
    upright, frame, mount = flat(), (20, -7, 2.0), Pose(0.3, -0.2, 2.5)
    grid = GridMap(upright.cells, upright.resolution, compose(frame, upright.origin))
    mcl = localizer(grid, sensor=sensor, start=compose(frame, TRUTH[0]))
    errors = follow(mcl, range(60), lambda pose: scan_from(pose, mount=mount), frame)
    assert np.sqrt(np.mean(errors**2)) < 0.06
    assert mcl.recoveries == 0


@pytest.mark.parametrize("first", [0, 15, 30, 45])
def test_the_robot_is_found_without_a_start(first):
    mcl = localizer(seed=first)
    assert mcl.spread > 3
    assert follow(mcl, range(first, first + 10))[-1] < 0.1
    assert mcl.spread < 0.15


@pytest.mark.parametrize("recover", [True, False])
def test_a_kidnapped_robot_is_found_again_unless_that_is_switched_off(recover):
    mcl = localizer(start=TRUTH[0], recover=recover)
    errors = follow(mcl, [*range(10), *range(40, 55)])
    assert errors[10] > 3
    assert (errors[-1] < 0.1, mcl.recoveries) == (recover, recover)


@pytest.mark.parametrize("slip", [(0.5, 0, 0), (-0.5, 0, 0), (0, 0.4, 0.3)])
def test_a_start_that_was_only_roughly_right_is_corrected(slip):
    assert follow(localizer(start=compose(TRUTH[0], slip)), range(8))[-1] < 0.06


def test_a_crowd_that_hides_most_of_the_walls_is_no_kidnapping():
    def crowded(pose):
        return scan_of(np.where(abs(ANGLES) < 1, 0.6 + 0.1 * np.sin(9 * ANGLES), ranges_from(pose)))

    mcl = localizer(start=TRUTH[0])
    assert follow(mcl, range(25), crowded).max() < 0.5
    assert mcl.recoveries == 0


def test_particles_spread_along_a_blank_hallway_until_a_landmark_is_drawn():
    def spread_after_standing(grid):
        scan = scan_of(cast_rays(grid, (20, 0, 0), ANGLES, 4.0), range_max=4.0)
        mcl = localizer(grid, RandomWalk(), BeamModel(), start=(20, 0, 0), beams=25, recover=False)
        for _ in range(30):
            mcl.predict()
            mcl.correct(scan, favoured=range(85, 96))
        return mcl.spread

    hall = GridMap.blank((0, -1.2), (40, 1.2), 0.05)
    for y in (-1, 1):
        hall.draw_segment((0, y), (40, y), 0.1)
    assert spread_after_standing(hall) > 0.25
    hall.draw_disc((22, 0), 0.2)
    assert spread_after_standing(hall) < 0.08


def test_favoured_beams_come_on_top_of_the_evenly_spaced_ones():
    ranges = np.where(np.arange(100) == 41, np.nan, 1.0)
    assert Beams.of(scan_of(ranges)).choose(2, [40, 41, 42]).indices.tolist() == [24, 40, 42, 75]


def test_the_beam_model_is_the_mixture_of_three_densities():
    grid, ranges = GridMap([[0, 0, 100]], 1.0), np.array([0.5, 1.45, 1.55, 3.0])
    beams = Beams.of(scan_of(ranges, angle_min=0.0, angle_step=0.0, range_max=4.0))
    short = stats.expon.pdf(ranges, scale=2) * (ranges < 1.5)
    density = 0.85 * stats.norm.pdf(ranges, 1.5, 0.05) + 0.05 * short + 0.1 / 4
    found = BeamModel().log_likelihood(np.array([[0.5, 0.5, 0]]), beams, grid)
    assert found == pytest.approx([np.log(density).sum()], abs=1e-4)


def test_the_random_walk_has_its_deviation_and_stays_in_free_space():
    grid, random = GridMap([[0, 100], [-1, 100]], 2.0), np.random.default_rng(0)
    middle = RandomWalk().move(np.full((5000, 3), 1.0), np.zeros(3), grid, random)
    corner = RandomWalk().move(np.full((5000, 3), 1.99), np.zeros(3), grid, random)
    assert middle.std(axis=0) == pytest.approx(0.1, rel=0.05)
    assert corner[:, :2].max() < 2
    assert corner[:, :2].std() > 0.05


def test_the_mapper_draws_the_walls_and_forgets_someone_who_walked_by():
    mapper, mount = GridMapper(), Pose(0.2, 0.1, 1.0)
    mapper.add(scan_of(np.full(5, 1.0), angle_min=0.0), (2, 0, 0))
    assert mapper.grid().value_at((3.01, 0.03)) == 100
    for pose in lap(120):
        mapper.add(scan_from(pose, mount=mount), pose)
    grid = mapper.grid()
    assert flat().distance_at(grid.cell_to_world(np.argwhere(grid.occupied))).max() < 0.08
    assert grid.distance_at(WALLS.mean(axis=1)).max() < 0.11
    assert grid.is_free(TRUTH).all()
    assert grid.value_at((0.1, 0.0)) == -1  # Inside the pillar.


def test_a_pose_that_would_make_the_map_huge_is_refused_and_changes_nothing():
    mapper = GridMapper()
    mapper.add(scan_from(TRUTH[0]), TRUTH[0])
    before = mapper.grid().to_message()
    with pytest.raises(ValueError, match="limit of 50,000,000 cells"):
        mapper.add(scan_from(TRUTH[0]), (1e4, 1e4, 0))
    mapper.add(scan_from(TRUTH[0]), (np.nan, 0, 0))
    assert mapper.grid().to_message() == before
