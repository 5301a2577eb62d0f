"""The largest push that the MuJoCo humanoid survives, with no stabiliser, with each, and with all.

python benchmarks/pushes.py [SEED [SPEED]]

It walks, by default at 0.15 m/s, and its trunk is shoved for 50 ms: in four directions, at eight
moments of a stride. For each, halving finds the impulse after which it still walks 3 s later.
"""

import copy
import sys

import numpy as np

from covey.actors.controllers.humanoid.mover import Mover
from covey.actors.controllers.humanoid.settings import STABILISERS, Stabiliser
from covey.messages.geometry import Pose
from covey.messages.soccer import LegCommand, Posture
from covey.robots.humanoid.anatomy import CYCLE_S
from covey.robots.humanoid.physics import HumanoidPhysics

DIRECTIONS = {"ahead": 1, "back": -1, "left": 1j, "right": -1j}
MOMENTS, HALVINGS, MOST_NS = 8, 6, 6.4
WALK = LegCommand(forward=float(sys.argv[2]) if sys.argv[2:] else 0.15)


def stays_up(physics: HumanoidPhysics, mover: Mover, seconds: float) -> bool:
    for _ in range(round(seconds / CYCLE_S)):
        physics.cycle(np.append(mover.update(physics.read(0.0), WALK), (0.0, 0.0)))
        if mover.posture is Posture.FALLEN:
            return False
    return max(map(abs, physics.attitude[:2])) < 0.25


def largest(physics: HumanoidPhysics, mover: Mover, direction: complex) -> float:
    survived, fatal = 0.0, MOST_NS
    for _ in range(HALVINGS):
        impulse, trial = (survived + fatal) / 2, copy.deepcopy(physics)
        trial.push((impulse * direction.real, impulse * direction.imag))
        if stays_up(trial, copy.deepcopy(mover), 3.0):
            survived = impulse
        else:
            fatal = impulse
    return survived


def measure(stabilisers: tuple[Stabiliser, ...], seed: int) -> np.ndarray:
    """Newton seconds, by moment and direction."""
    physics, mover = HumanoidPhysics(np.random.default_rng(seed)), Mover(stabilisers)
    physics.put_down(Pose(), np.append(mover.gait.at_rest(), (0.0, 0.0)))
    rows = []
    for moment in range(MOMENTS):
        if not stays_up(
            physics, mover, 2 * mover.gait.settings.step_s / MOMENTS if moment else 4.0
        ):
            sys.exit(f"with {stabilisers} it falls unpushed")
        rows.append([largest(physics, mover, direction) for direction in DIRECTIONS.values()])
    return np.array(rows)


def main(seed: int) -> None:
    print(f"{'N s':10}", *(f"{title:>7}" for title in (*DIRECTIONS, "least", "mean", "ratio")))
    open_loop = None
    for name, chosen in {
        "open loop": (),
        **{s: (s,) for s in STABILISERS},
        "all": STABILISERS,
    }.items():
        found = measure(chosen, seed)
        open_loop = open_loop or found.mean()
        row = (*found.mean(axis=0), found.min(), found.mean(), found.mean() / open_loop)
        print(f"{name:10}", *(f"{value:7.2f}" for value in row), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
