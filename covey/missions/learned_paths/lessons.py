"""Training paths: cut from recorded poses, or shown by a teacher.

A path is rows of (x, y, heading, speed, turn rate), and its last pose is its goal.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from covey.actors.planners.errors import PlanningError
from covey.missions.learned_paths.memory import PathMemory, Scale, goal_state
from covey.missions.learned_paths.unicycle import FIELD_M, docking_command, drive
from covey.robots.geometry import Floats, relative, wrap_angle

__all__ = ["learn"]

PERIOD_S = 0.05
SMOOTHING = 2
"""A command is measured over this many periods to either side."""
REST_PERIODS = 6
REST_SPEED, REST_TURN = 0.05, 0.2
MAX_GAP_S = 2.0
JUMP_M, JUMP_RATIO = 0.25, 3.0
"""A step this long, and so many times faster than those beside it, is no motion: the robot was put
elsewhere."""
SHORTEST_M = 0.2
SIZES = (1.0, 1.4, 0.7, 2.0, 0.5, 0.35, 0.25, 0.18, 0.125)
MAX_DISTANCES = 200
"""States further from their goal than this many steps are left out."""


def cut_paths(track: Floats) -> list[Floats]:
    """The paths in rows of (time, x, y, heading). Each ends where the robot next came to rest.

    A last stretch that ends in motion counts only if the robot never rested. The commands are
    measured from the poses, so it does not matter how the robot was driven.
    """
    track = track[np.isfinite(track).all(axis=1)]
    track = track[np.unique(track[:, 0], return_index=True)[1]]
    seconds, metres = np.diff(track[:, 0]), np.hypot(*np.diff(track[:, 1:3], axis=0).T)
    speeds = np.pad(metres / seconds, 1)
    expected = np.maximum(speeds[:-2], speeds[2:]) * seconds
    breaks = (seconds > MAX_GAP_S) | (metres > np.maximum(JUMP_M, JUMP_RATIO * expected))
    finished: list[Floats] = []
    unfinished: list[Floats] = []
    for piece in np.split(track, np.flatnonzero(breaks) + 1):
        if len(piece) < 2 or piece[-1, 0] - piece[0, 0] < 2 * REST_PERIODS * PERIOD_S:
            continue
        rows = _resampled(piece)
        speed, turn = _rates(rows[:, :3], REST_PERIODS // 2, sideways=True).T
        moving = (speed > REST_SPEED) | (np.abs(turn) > REST_TURN)
        edges = np.flatnonzero(np.diff(moving, prepend=False, append=False))
        for first, last in edges.reshape(-1, 2):
            path = rows[first : last + 1]
            # Standing still is not worth learning: a robot that recalled it would never leave.
            going = (np.abs(path[:, 3]) > REST_SPEED) | (np.abs(path[:, 4]) > 2 * REST_TURN)
            path = np.vstack([path[:-1][going[:-1]], path[-1]])
            if np.hypot(*(path[:, :2] - path[-1, :2]).T).max() >= SHORTEST_M:
                (finished if last < len(rows) else unfinished).append(path)
    return finished or unfinished


def taught_paths(goal: Floats) -> list[Floats]:
    """The docking law's paths from a lattice of starts over the field."""
    xs, ys = np.linspace(-0.5, 0.5, 5) * FIELD_M[0], np.linspace(-0.5, 0.5, 4) * FIELD_M[1]
    starts = itertools.product(xs, ys, np.arange(4) * math.tau / 4 + 0.4)
    poses = np.array([start for start in starts if math.dist(start[:2], goal[:2]) > SHORTEST_M])
    history = []
    for _ in range(round(20 / PERIOD_S)):
        away = np.hypot(*(poses[:, :2] - goal[:2]).T) > 0.015
        commands = docking_command(poses, goal) * away[:, None]
        history.append(np.hstack([poses, commands]))
        if not away.any():
            break
        poses = drive(poses, commands[:, 0], commands[:, 1], PERIOD_S)
    paths = np.stack(history, axis=1)
    return [np.vstack([path[path[:, 3] > 0], (*goal, 0, 0)]) for path in paths if not path[-1, 3]]


def learn(
    paths: Sequence[Floats],
    step_m: float = 0.05,
    angles: int = 64,
    mirror: bool = True,
    resize: bool = True,
) -> PathMemory:
    """With `mirror`, each path also stands for its reflection in the line of its final heading.

    With `resize` it stands for larger and smaller copies too, driven no faster. Paths crowd into
    one lane as they near the goal, and the copies show how to get back into it.
    """
    if not paths:
        raise PlanningError("there are no training paths to learn from")
    states = np.vstack([goal_state(path[:-1, :3], path[-1, :3]) for path in paths])
    commands = np.vstack([path[:-1, 3:] for path in paths])
    if resize:
        states = np.vstack([states * (size, 1, 1) for size in SIZES])
        commands = np.vstack([commands * (size, 1) / max(size, 1) for size in SIZES])
    if mirror:
        states = np.vstack([states, states * (1, -1, -1)])
        commands = np.vstack([commands, commands * (1, -1)])
    count = min(math.ceil(states[:, 0].max(initial=0) / step_m) + 1, MAX_DISTANCES)
    within = states[:, 0] <= count * step_m
    scales = Scale(0.0, step_m, count), Scale.of_angles(angles), Scale.of_angles(angles)
    return PathMemory(states[within], commands[within], scales)


def _resampled(piece: Floats) -> Floats:
    times = np.arange(piece[0, 0], piece[-1, 0] + 1e-6, PERIOD_S)
    columns = piece[:, 1], piece[:, 2], np.unwrap(piece[:, 3])
    poses = np.column_stack([np.interp(times, piece[:, 0], column) for column in columns])
    rates = _rates(poses, SMOOTHING)
    return np.column_stack([poses[:, :2], wrap_angle(poses[:, 2]), rates])


def _rates(poses: Floats, span: int, sideways: bool = False) -> Floats:
    """The speed ahead, or in any direction, and the turn rate. Headings are unwrapped."""
    here = np.arange(len(poses))
    before, after = np.maximum(here - span, 0), np.minimum(here + span, len(poses) - 1)
    moved = relative(poses, poses[after]) - relative(poses, poses[before])
    distance = np.hypot(moved[:, 0], moved[:, 1]) if sideways else moved[:, 0]
    turned = poses[after, 2] - poses[before, 2]
    return np.asarray(np.column_stack([distance, turned]) / ((after - before) * PERIOD_S)[:, None])
