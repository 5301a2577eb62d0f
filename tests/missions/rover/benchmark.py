"""Drive the rover's circle and square over seeds, and score a real bag against its GPS.

python -m tests.missions.rover.benchmark [--seeds A-B] [--bag BAG]
"""

import functools
import sys
from pathlib import Path

import click
from threadpoolctl import threadpool_limits

from benchmarks.seeds import mission, seed_range, sweep
from covey.runtime.result import Result

HUSKY = Path(__file__).parents[4] / "shared/data/bags/husky_odom_imu_gps.bag"


def beats_the_wheels(result: Result) -> bool:
    figures = result.figures
    return result.success and figures["kalman_rms_m"] < figures["wheels_rms_m"]


@click.command(help=__doc__)
@click.option("--seeds", type=seed_range, metavar="A-B", default="0-9", show_default=True)
@click.option("--bag", type=click.Path(exists=True), default=HUSKY)
def main(seeds: range, bag: str) -> None:
    passed = True
    with threadpool_limits(1):
        for shape in ("circle", "square"):
            print(shape)
            run = functools.partial(mission, "rover", shape=shape)
            passed &= sweep(run, beats_the_wheels, seeds)
            print(f"{shape}, no loose patch")
            passed &= sweep(functools.partial(run, loose_patches=0), beats_the_wheels, seeds)
        result = mission("rover", 0, bag=str(bag))
        print(Path(bag).name, result.bad_input or result.figures)
    sys.exit(0 if passed and beats_the_wheels(result) else 1)


if __name__ == "__main__":
    main()
