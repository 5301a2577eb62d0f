import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from covey.missions.assembly.base import RADIUS_M
from covey.missions.assembly.floor import Floor, Use
from covey.missions.assembly.leader.detours import detour, towing_detour
from covey.missions.assembly.leader.executive import ladders_at_once, next_ladder
from covey.missions.assembly.leader.traffic import Traffic

FLOOR = Floor(3)
PLACES = [z for z in FLOOR.zones.values() if z.use not in (Use.CORRIDOR, Use.INTERSECTION)]
places = st.sampled_from([zone.centre for zone in PLACES])
points = st.tuples(st.floats(-2, 2), st.floats(-2, 2))


def along(corners):
    return np.vstack([np.linspace(a, b, 25) for a, b in itertools.pairwise(corners)])


def test_no_two_zones_overlap():
    for a, b in itertools.combinations(FLOOR.zones.values(), 2):
        assert a.right <= b.left or b.right <= a.left or a.top <= b.bottom or b.top <= a.bottom


@settings(max_examples=25)
@given(places, places, points)
def test_a_robot_stays_in_the_zones_of_its_leg_even_on_a_detour(start, goal, swerve):
    for leg in FLOOR.route(start, goal):
        corner = (leg.goal[0] + 2 * swerve[0], leg.goal[1] + 2 * swerve[1])
        zones = [FLOOR.zones[name] for name in leg.zones]
        for x, y in along([start, *[corner] * leg.allows(corner), leg.goal]):
            for angle in np.arange(8) * math.pi / 4:
                rim = (x + RADIUS_M * math.cos(angle), y + RADIUS_M * math.sin(angle))
                assert any(zone.holds(rim) for zone in zones)
        start = leg.goal
    assert start == goal


@settings(max_examples=40)
@given(st.lists(st.tuples(places, places), min_size=2, max_size=14), st.randoms())
def test_movers_never_share_a_zone_and_all_arrive_in_whatever_order_they_run(trips, random):
    traffic, waiting, movers, inside = Traffic(), [FLOOR.route(*trip) for trip in trips], [], {}
    while waiting or movers:
        if waiting and (not movers or random.random() < 0.5):
            legs = waiting.pop()
            movers.append((traffic.reserve([z for leg in legs for z in leg.zones], "it"), legs))
            continue
        able = [mover for mover in movers if mover[0].may_enter(mover[1][0].zones)]
        assert able, "deadlock"
        mine, legs = mover = random.choice(able)
        if mine in inside:
            del inside[mine], legs[0]
            mine.keep_only([zone for leg in legs for zone in leg.zones])
            movers = [other for other in movers if other is not mover or legs]
        else:
            assert not any(set(legs[0].zones) & zones for zones in inside.values())
            inside[mine] = set(legs[0].zones)
    assert traffic.holders == {}


@settings(max_examples=40)
@given(st.lists(points, max_size=8), st.floats(0, math.tau))
def test_a_tug_and_what_it_tows_both_keep_clear(obstacles, angle):
    start, goal, hitch = (-4, 0), (4, 0.3), (0.5 * math.cos(angle), 0.5 * math.sin(angle))
    way = along([start, *towing_detour(start, goal, hitch, obstacles, 0.5)])
    assert tuple(way[-1]) == goal
    for obstacle in obstacles:
        assert np.hypot(*(np.vstack([way, way + hitch]) - obstacle).T).min() > 0.499


def test_there_is_no_detour_out_of_a_ring_or_onto_a_robot():
    ring = [(math.cos(n * math.pi / 4), math.sin(n * math.pi / 4)) for n in range(8)]
    assert detour((0, 0), (3, 0), ring, 0.5) is None
    assert detour((0, 0), (3, 0), ring[1:], 0.5) == [(3, 0)]
    assert detour((0, 0), (3, 0), [(3, 0.2)], 0.5) is None


@pytest.mark.parametrize(
    ("crew", "ladders"),
    [
        ((3, 1, 1), 0),
        ((5, 0, 1), 0),
        ((4, 1, 1), 1),
        ((8, 2, 2), 1),
        ((9, 1, 1), 2),
        ((17, 1, 3), 2),
    ],
)
def test_a_ladder_is_begun_only_with_robots_to_finish_it(crew, ladders):
    assert ladders_at_once(*crew) == ladders


def test_the_next_ladder_is_the_one_nearest_to_four_carriers():
    assert next_ladder({1: [1, 1, 9, 9, 9], 2: [4, 4, 4, 4, 30]}) == 2
