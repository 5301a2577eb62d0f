"""Ride the bicycle over seeds: with 100 particles, each ride must be better than its raw GPS.

python -m tests.missions.bicycle.benchmark [--seeds A-B] [--particles N]
"""

import sys

import click
from threadpoolctl import threadpool_limits

from benchmarks.seeds import mission, seed_range, sweep


@click.command(help=__doc__)
@click.option("--seeds", type=seed_range, metavar="A-B", default="0-19", show_default=True)
@click.option("--particles", default=100, show_default=True)
def main(seeds: range, particles: int) -> None:
    with threadpool_limits(1):
        passed = sweep(
            lambda seed: mission("bicycle", seed, particles=particles),
            lambda result: result.success,
            seeds,
        )
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
