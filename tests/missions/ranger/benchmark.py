"""Compute Chaudhry's findings on heel strikes, and walk the mission over seeds."""

import numpy as np

from benchmarks.seeds import Case, benchmark
from covey.missions.ranger.pendulum import WalkNoise
from covey.missions.ranger.search import study

WALKS, WALK_S = 20, 60.0
FEW_PER_CENT = 0.05
NOISES = {
    "rough floor": WalkNoise(),
    "rough floor, process noise of 0.08": WalkNoise(process_rad_s2=0.08),
    "rough floor, no process noise": WalkNoise(process_rad_s2=0.0),
    "rough floor, collisions 30 times as hard": WalkNoise(collision_rad_s=15.0),
    "floor of 1 mm": WalkNoise(floor_m=0.001),
    "smooth floor": WalkNoise(floor_m=0.0),
    "smooth floor, no process noise": WalkNoise(floor_m=0.0, process_rad_s2=0.0),
}


def findings():
    studies = {name: study(noise, WALKS, WALK_S, seed=0) for name, noise in NOISES.items()}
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


if __name__ == "__main__":
    benchmark("ranger", {"findings": findings, "walks": Case()}, seeds="0-7", about=__doc__)
