"""Make up a run like those of MRCLAM, with the same kinds of error."""

import math

import numpy as np

from covey.formats.mrclam import ROBOTS, RobotRecord, TeamRun
from covey.robots.geometry import Floats, wrap_angle

HALF_ARENA_M = np.array([3.0, 4.0])
LANDMARKS = 15
STEP_S = 0.1
LAG_STEPS = 2
FRAME_STEPS = 3
SPEED, TURN_RATE = 0.2, 0.6
HALF_VIEW, NEAREST_M, FARTHEST_M = 0.55, 0.6, 6.5
READ_CHANCE, MISREAD_CHANCE = 0.45, 0.003
ERROR_MEMORY_S = 3.0


def simulate_run(seconds: float, random: np.random.Generator) -> TeamRun:
    """Five robots wander inside a ring of landmarks, each with its own faults of calibration."""
    around = (np.arange(LANDMARKS) + random.uniform(-0.4, 0.4, LANDMARKS)) * math.tau / LANDMARKS
    ring = np.column_stack([np.cos(around), np.sin(around)])
    places = ring / np.abs(ring).max(axis=1, keepdims=True) * (HALF_ARENA_M + 0.7)
    barcodes = random.permutation(np.arange(1, 100))[: ROBOTS + LANDMARKS]
    times = np.arange(math.ceil(seconds / STEP_S) + 1) * STEP_S
    commands, poses = _wander(len(times), random)
    robots = [
        RobotRecord(
            speeds=np.column_stack([times, commands[:, n]]),
            readings=_read(n, poses, places, barcodes, random),
            truth=np.column_stack([times, poses[:, n]]),
        )
        for n in range(ROBOTS)
    ]
    return TeamRun(
        subjects={barcode: n for n, barcode in enumerate(barcodes.tolist(), 1)},
        landmarks={n: (x, y) for n, (x, y) in enumerate(places.tolist(), ROBOTS + 1)},
        robots=tuple(robots),
    )


def _wander(steps: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Commands and true poses, by step and robot."""
    means, deviations = (1.0, 0.07, 0.95, 0.0), (0.04, 0.02, 0.06, 0.04)
    speed, slip, gain, veer = random.normal(means, deviations, (ROBOTS, 4)).T
    commands, poses = np.zeros((steps, ROBOTS, 2)), np.zeros((steps, ROBOTS, 3))
    pose = random.uniform(-1, 1, (ROBOTS, 3)) * (2.0, 0.2, math.pi)
    pose[:, 1] += np.linspace(-3, 3, ROBOTS)
    goals = pose[:, :2].copy()
    for step in range(steps):
        poses[step] = pose
        for n in np.flatnonzero(np.hypot(*(goals - pose[:, :2]).T) < 0.6):
            goals[n] = random.uniform(-1, 1, 2) * HALF_ARENA_M
        pull, apart = goals - pose[:, :2], pose[:, None, :2] - pose[:, :2]
        gaps = np.maximum(np.linalg.norm(apart, axis=2, keepdims=True), 0.05)
        push = (apart / gaps * 4 * np.maximum(1.1 - gaps, 0)).sum(axis=1)
        way = pull / np.linalg.norm(pull, axis=1, keepdims=True) + push
        off = wrap_angle(np.arctan2(way[:, 1], way[:, 0]) - pose[:, 2])
        commands[step, :, 0] = SPEED * np.clip(np.cos(off), 0.35, 1)
        commands[step, :, 1] = np.clip(off, -TURN_RATE, TURN_RATE)
        if step >= LAG_STEPS:
            metres, radians = commands[step - LAG_STEPS].T * STEP_S
            noise = random.normal(size=(3, ROBOTS))
            ahead = speed * metres - slip * np.abs(radians) + 0.04 * np.sqrt(metres) * noise[0]
            left = 0.015 * np.sqrt(metres) * noise[1]
            turn = gain * radians + veer * metres
            turn += np.sqrt(0.06**2 * metres + 0.08**2 * np.abs(radians)) * noise[2]
            cos, sin = np.cos(pose[:, 2] + turn / 2), np.sin(pose[:, 2] + turn / 2)
            pose += np.column_stack([ahead * cos - left * sin, ahead * sin + left * cos, turn])
    poses[..., 2] = wrap_angle(poses[..., 2])
    return commands, poses


def _read(
    robot: int, poses: Floats, places: Floats, barcodes: np.ndarray, random: np.random.Generator
) -> Floats:
    """The camera gives depth along its axis. Its errors linger, and it misreads a few codes."""
    scale, kept = random.normal(1.02, 0.02), math.exp(-FRAME_STEPS * STEP_S / ERROR_MEMORY_S)
    errors, rows = random.normal(size=(2, len(barcodes))), []
    for step in range(1, len(poses), FRAME_STEPS):
        errors = kept * errors + math.sqrt(1 - kept**2) * random.normal(size=errors.shape)
        offsets = np.vstack([poses[step, :, :2], places]) - poses[step, robot, :2]
        distance = np.hypot(*offsets.T)
        bearing = wrap_angle(np.arctan2(offsets[:, 1], offsets[:, 0]) - poses[step, robot, 2])
        seen = (np.abs(bearing) < HALF_VIEW) & (distance > NEAREST_M) & (distance < FARTHEST_M)
        depth = scale * np.cos(bearing) * (distance + np.hypot(0.025, 0.018 * distance) * errors[0])
        time = step * STEP_S + 0.001 * (robot + 1)  # The cameras are not in step.
        for n in np.flatnonzero(seen & (random.random(len(seen)) < READ_CHANCE)):
            code = random.integers(1, 100) if random.random() < MISREAD_CHANCE else barcodes[n]
            rows.append((time, code, depth[n] + 0.06, bearing[n] + 0.016 * errors[1, n]))
    return np.array(rows, dtype=np.float64).reshape(-1, 4)
