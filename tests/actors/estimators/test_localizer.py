import numpy as np
import pytest

from covey import InputError
from covey.actors.estimators.localizer import Localizer
from covey.actors.estimators.mapper import Mapper
from covey.actors.estimators.motion_models import RandomWalk
from covey.actors.estimators.odometry_steps import OdometrySteps
from covey.actors.estimators.sensor_models import BeamModel, LikelihoodField
from covey.messages.geometry import Pose, PoseEstimate
from covey.messages.sensors import Odometry
from covey.robots.geometry import as_array
from covey.robots.grid_map import GridMap
from covey.testing import Simulation
from tests.laser_world import flat, ranges_from, scan_from, scan_of

HERE = Pose(-3.0, 1.0, 0.4)
GOOD = ranges_from(as_array(HERE))
ODD_SCANS = [
    *(scan_of(np.full(181, odd)) for odd in (np.nan, np.inf, -np.inf, 0.0, -1.0, 3e38)),
    scan_of(np.resize([np.nan, np.inf, 0, -2, GOOD[4]], 181)),
    scan_of([]),
    scan_of([1.0]),
    scan_of(GOOD, time=np.nan),
    scan_of(GOOD, mount=Pose(np.nan)),
    *(
        scan_of(GOOD, **{field: odd})
        for field in ("angle_min", "angle_step", "range_min", "range_max")
        for odd in (np.nan, np.inf)
    ),
    scan_of(GOOD, range_max=-1.0),
]


def started(**parameters):
    simulation = Simulation.of(Localizer, particles=200, beams=45, **parameters)
    simulation.send("map", flat().to_message())
    return simulation


def error(simulation, pose=HERE):
    return np.abs(as_array(simulation.last("pose").pose) - as_array(pose)).max()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("start", [{"start_pose": HERE}, {}], ids=["known", "anywhere"])
@pytest.mark.parametrize("models", [{}, {"motion": "random_walk", "sensor": "beam"}], ids=str)
def test_nan_infinite_zero_negative_and_empty_scans_give_a_finite_pose(start, models):
    simulation = started(**start, **models)
    for scan in [*ODD_SCANS, *[scan_from(HERE)] * 10]:
        simulation.send("scan", scan)
    estimates = simulation.messages("pose")
    assert len(estimates) == len(ODD_SCANS) + 10
    assert all(np.isfinite([*as_array(e.pose), *e.covariance.ravel()]).all() for e in estimates)
    assert error(simulation) < 0.1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("odd", [np.nan, np.inf, 1e300, 1e6])
def test_nan_or_absurd_odometry_gives_a_finite_pose_that_stays_right(odd):
    simulation = started(start_pose=HERE)
    for time, x in enumerate([0, odd, 0, 0]):
        simulation.send("odometry", Odometry(time, Pose(x, 0, 0)))
        simulation.send("scan", scan_from(HERE, time))
        assert error(simulation) < 0.1


@pytest.mark.parametrize(
    ("parameters", "name"),
    [
        ({"likelihood_field": {"sigma_m": np.nan}}, "likelihood_field.sigma_m"),
        ({"odometry": {"m_per_m": np.nan}}, "odometry.m_per_m"),
        ({"start_pose": [0, np.nan, 0]}, "start_pose.y"),
        ({"particles": np.nan}, "particles"),
        ({"beam": {"sigma_m": 0}}, "sigma_m"),
    ],
)
def test_a_nan_parameter_is_refused_by_name(parameters, name):
    with pytest.raises(InputError, match=name):
        Simulation.of(Localizer, **parameters)


@pytest.mark.parametrize(
    ("model", "name"), [(BeamModel, "hit"), (LikelihoodField, "floor"), (RandomWalk, "position_m")]
)
def test_the_plain_models_refuse_a_nan_parameter_by_name_too(model, name):
    with pytest.raises(ValueError, match=name):
        model(**{name: np.nan})


def test_a_scan_waits_for_the_map_and_a_new_map_keeps_the_belief():
    simulation = Simulation.of(Localizer, start_pose=HERE, recover=False)
    simulation.send("scan", scan_from(HERE))
    grid = flat()
    simulation.send("map", grid.to_message())
    assert error(simulation) < 0.05
    assert simulation.last("cloud").poses.mean(axis=0) == pytest.approx(as_array(HERE), abs=0.05)
    simulation.send(
        "map", GridMap(grid.cells, 0.05, grid.origin + np.array([0.15, 0, 0])).to_message()
    )
    for _ in range(8):
        simulation.send("scan", scan_from(HERE))
    assert error(simulation, Pose(-2.85, 1.0, 0.4)) < 0.05


def test_odometry_is_interpolated_to_the_time_of_a_late_scan():
    steps = OdometrySteps()
    steps.add(Odometry(0, Pose(0, 0, 3.0)))
    steps.step_to(0)
    steps.add(Odometry(1, Pose(0, 0, -3.0)))
    steps.add(Odometry(2, Pose(9, 9, 0)))
    assert steps.step_to(0.5) == pytest.approx([0, 0, np.pi - 3])


def test_the_mapper_pairs_scans_with_poses_that_come_later():
    simulation = Simulation.of(Mapper, publish_every=2)
    poses = [HERE, Pose(3, -1, 2)]
    for time, pose in enumerate(poses):
        simulation.send("scan", scan_from(pose, time))
    for time, pose in reversed(list(enumerate(poses))):
        simulation.send("pose", PoseEstimate(time, pose, np.zeros((3, 3))))
    grid = GridMap.from_message(simulation.last("map"))
    assert flat().distance_at(grid.cell_to_world(np.argwhere(grid.occupied))).max() < 0.08
