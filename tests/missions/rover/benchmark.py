"""Drive the circle and the square over seeds, and score a real bag against its GPS."""

from pathlib import Path

from benchmarks.seeds import Case, benchmark

HUSKY = Path(__file__).parents[4] / "shared/data/bags/husky_odom_imu_gps.bag"
CASES = {
    "circle": Case({"shape": "circle"}),
    "square": Case({"shape": "square"}),
    "firm-circle": Case({"shape": "circle", "loose_patches": 0}),
    "firm-square": Case({"shape": "square", "loose_patches": 0}),
    "husky": Case({"bag": str(HUSKY)}, seeds="0"),
}


def beats_the_wheels(result):
    return result.success and result.figures["kalman_rms_m"] < result.figures["wheels_rms_m"]


if __name__ == "__main__":
    benchmark("rover", CASES, seeds="0-9", passes=beats_the_wheels, about=__doc__)
