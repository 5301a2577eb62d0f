import math

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from covey.actors.worlds.floor import physics
from covey.messages.worlds import Obstacle
from tests.actors.worlds.floor.floors import drive, floor_of, room, two_rooms


def watch(floor, seconds, **velocities):
    """Where all bodies are at each tenth of a second, and the contacts."""
    places, contacts = [], []
    for _ in range(seconds * 10):
        contacts += drive(floor, 0.1, **velocities)
        places.append(floor.bodies.discs[:, :2])
    return np.array(places), contacts


def speeds_of(places):
    return np.linalg.norm(np.diff(places, axis=0), axis=-1) * 10


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in range(1, 8))]
)
def test_people_share_a_door_keep_their_distance_and_never_stay_stuck(seed):
    floor = floor_of(two_rooms(), seed=seed, wall_error_m=0.015, parked=(2, 3, 0))
    floor.let_in(5)
    places, contacts = watch(floor, 180)
    assert contacts == []
    gaps = np.array([pdist(moment).min() for moment in places]) - 0.4
    assert gaps.min() > 0.02
    assert np.quantile(gaps, 0.02) > 0.13
    people = places[:, 1:]
    speeds = speeds_of(people)
    assert ((speeds.max(axis=0) >= 0.6) & (speeds.max(axis=0) <= 1.3)).all()
    assert 0.1 < np.mean(speeds == 0) < 0.6
    assert (np.diff(people[..., 0] > 4, axis=0).sum(axis=0) >= 2).all()
    assert (np.ptp(people.reshape(6, 300, 5, 2), axis=1).max(axis=-1) > 1).all()


@pytest.mark.long
@pytest.mark.parametrize("blocked_by", ["robot", "door"])
def test_people_whose_door_is_blocked_go_elsewhere(blocked_by):
    if blocked_by == "robot":
        floor = floor_of(two_rooms(), parked=(4, 3, 0))
    else:
        floor = floor_of(two_rooms(), [Obstacle(4, 3, size_m=(0.1, 1), from_s=3)])
    floor.let_in(3)
    watch(floor, 10)
    places, contacts = watch(floor, 90)
    people = places[:, -3:]
    assert contacts == []
    assert not np.diff(people[..., 0] > 4, axis=0).any()
    assert (np.ptp(people.reshape(3, 300, 3, 2), axis=1).max(axis=-1) > 1).all()


def test_people_step_round_a_robot_in_a_corridor():
    floor = floor_of(room(10, 2), parked=(5, 1, 0))
    floor.let_in(1)
    places, _ = watch(floor, 150)
    assert np.diff(places[:, 1, 0] > 5).sum() >= 4
    assert 0.549 < np.linalg.norm(places[:, 1] - (5, 1), axis=1).min() < 0.7


@pytest.mark.long
def test_people_cross_in_front_of_a_robot_but_not_just_in_front():
    floor = floor_of(room(), circling=(4, 1.5, 0))
    floor.let_in(4)
    stepped_in, crossed_ahead = 0, 0
    for _ in range(1500):
        before = floor.bodies.rows.copy()
        drive(floor, 0.1, circling=(0.6, 0, 0.4))
        robot = before[0]
        ahead = np.array([math.cos(robot[2]), math.sin(robot[2])])
        soon, later = (robot[:2] + robot[physics.FORWARD] * s * ahead for s in (0.4, 2.0))
        for was, now in zip(before[1:, :2], floor.bodies.rows[1:, :2], strict=True):
            stepped_in += math.dist(now, soon) < min(0.4, math.dist(was, soon) - 0.02)
            crossed_ahead += math.dist(now, later) < 0.4 <= math.dist(was, later)
    assert stepped_in == 0
    assert crossed_ahead >= 3


def test_a_person_does_not_flee_from_a_robot_that_does_not_look():
    floor = floor_of(room(), bully=(4, 3, 0))
    floor.let_in(1)
    contacts = []
    while not contacts and floor.steps < 4000:
        robot, person = floor.bodies.rows[:, :3]
        aside = math.remainder(math.atan2(*(person - robot)[1::-1]) - robot[2], math.tau)
        contacts = drive(floor, 0.1, bully=(0.5 * (abs(aside) < 0.5), 0, 3 * aside))
    assert [(contact.body, contact.other) for contact in contacts] == [("bully", "person1")]
    assert contacts[0].speed_m_s > 0.3
