"""Compute Chaudhry's findings on heel strikes, and walk the mission over seeds.

python -m tests.missions.ranger.benchmark [--seeds A-B] [--walks N]
"""

import dataclasses
import sys

import click
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.seeds import mission, seed_range, sweep
from covey.missions.ranger.pendulum import WalkNoise
from covey.missions.ranger.search import study

WALK_S = 60.0
FEW_PER_CENT = 0.05
SMOOTH = WalkNoise(floor_m=0.0)
CASES = {
    "rough floor": WalkNoise(),
    "rough floor, process noise of 0.08": WalkNoise(process_rad_s2=0.08),
    "rough floor, no process noise": WalkNoise(process_rad_s2=0.0),
    "rough floor, collisions 30 times as hard": WalkNoise(collision_rad_s=15.0),
    "floor of 1 mm": WalkNoise(floor_m=0.001),
    "smooth floor": SMOOTH,
    "smooth floor, no process noise": dataclasses.replace(SMOOTH, process_rad_s2=0.0),
}


def findings(walks: int, seed: int) -> bool:
    studies = {name: study(noise, walks, WALK_S, seed) for name, noise in CASES.items()}
    for name, found in studies.items():
        sensor, model = 1000 * found.sensor_errors.min(), 1000 * found.errors.min()
        print(
            f"{name:42} sensor {sensor:.3f} mm at S_HR {found.s_hr[found.sensor_errors.argmin()]}"
            f"   model {model:.3f} mm at {found.best}   gain {100 * found.gain:z.1f} %"
        )
    rough = studies["rough floor"]
    best = rough.quiet[np.argmin(rough.quiet[:, 1]), 0]
    print(f"without noise S_FD is best at {best:g}, and diverges above {rough.diverges_above:g}")
    return abs(best - 333) <= 10 and rough.diverges_above == 1000 and rough.gain < FEW_PER_CENT


@click.command(help=__doc__)
@click.option("--seeds", type=seed_range, metavar="A-B", default="0-7", show_default=True)
@click.option("--walks", default=20, show_default=True, help="Of 60 s, for each finding.")
def main(seeds: range, walks: int) -> None:
    with threadpool_limits(1):
        passed = findings(walks, seeds[0])
        passed &= sweep(
            lambda seed: mission("ranger", seed),
            lambda result: result.success,
            seeds,
        )
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
