"""Walk laps over seeds, odd ones clockwise: with the tape torn, and with it whole and no operator.

python -m tests.missions.line_following.benchmark [torn|whole]... [--seeds A-B]
"""

import sys

import click
from threadpoolctl import threadpool_limits

from benchmarks.seeds import mission, seed_range, sweep

CASES = {"torn": {}, "whole": {"gap_m": 0.0, "operator": False}}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(CASES)))
@click.option("--seeds", type=seed_range, default="0-19", show_default=True)
def main(names: tuple[str, ...], seeds: range) -> None:
    passed = True
    with threadpool_limits(1):
        for name in names or CASES:
            print(name)
            passed &= sweep(
                lambda seed, name=name: mission(
                    "line-following", seed, clockwise=seed % 2 == 1, **CASES[name]
                ),
                lambda result, name=name: (
                    result.success and (result.figures["alarms"] > 0) == (name == "torn")
                ),
                seeds,
            )
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
