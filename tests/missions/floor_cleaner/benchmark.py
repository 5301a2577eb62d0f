"""Clean each seed's room with right labels and with wrong ones, and compare the errors.

python -m tests.missions.floor_cleaner.benchmark [--seeds A-B] [--wrong SHARE]
"""

import dataclasses
import sys

import click
from threadpoolctl import threadpool_limits

from benchmarks.seeds import mission, seed_range, sweep
from covey.runtime.result import Result

MAX_RATIO = 1.5


@click.command(help=__doc__)
@click.option("--seeds", type=seed_range, metavar="A-B", default="0-11", show_default=True)
@click.option("--wrong", default=0.2, show_default=True)
def main(seeds: range, wrong: float) -> None:
    def pair(seed: int) -> Result:
        clean, confused = (mission("floor-cleaner", seed, wrong=share) for share in (0.0, wrong))
        own = clean.figures["rms_error_m"]
        more = {"clean_rms_error_m": own, "error_ratio": confused.figures["rms_error_m"] / own}
        more["clean_map_rms_error_m"] = clean.figures["map_rms_error_m"]
        success = clean.success and confused.success
        return dataclasses.replace(confused, success=success, figures=confused.figures | more)

    with threadpool_limits(1):
        print("in pairs, so each is about twice as fast as times_real_time says")
        passed = sweep(pair, lambda r: r.success and r.figures["error_ratio"] <= MAX_RATIO, seeds)
        print("without RANSAC")
        sweep(
            lambda seed: mission("floor-cleaner", seed, wrong=wrong, ransac=False),
            lambda result: not result.success,
            seeds,
        )
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
