import numpy as np
import pytest

from covey.actors.estimators.obstacle_memory import ObstacleMemory

BOX = [(1.0, 0.0), (1.0, 0.1), (1.0, 0.2)]


def see(memory, time, hits=(), gone=False):
    hits = np.array(hits, float).reshape(-1, 2)
    memory.update(time, hits, np.full(len(memory.points), gone))
    return len(memory.obstacles)


def test_a_lone_hit_counts_only_when_it_comes_again():
    memory = ObstacleMemory()
    assert see(memory, 0.0, [(2.0, 2.0), *BOX]) == 3
    assert see(memory, 0.3, [(2.02, 2.0), *BOX]) == 4


def test_what_has_stood_is_kept_out_of_sight_for_three_minutes_and_what_passed_is_not():
    memory = ObstacleMemory()
    for step in range(8):
        see(memory, 0.3 * step, BOX + [(3 + 0.3 * step, y) for _, y in BOX])
    assert see(memory, 170.0) == 3
    assert memory.lasting == pytest.approx(np.array([(x, y, 2.1) for x, y in BOX]))
    assert see(memory, 190.0) == 0


def test_what_is_seen_to_have_gone_is_forgotten():
    memory = ObstacleMemory()
    for step in range(8):
        see(memory, 0.3 * step, BOX)
    assert see(memory, 3.0, gone=True) == 0
