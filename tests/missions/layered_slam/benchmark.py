"""Fly `layered-slam` over many seeds, each with other furniture, and check it against its targets.

python -m tests.missions.layered_slam.benchmark [--seeds A-B] [--set NAME=VALUE]...
"""

import sys

import click
from threadpoolctl import threadpool_limits

from benchmarks.seeds import mission, seed_range, sweep
from covey.deploy.document import parse_settings
from covey.runtime.result import Result


def crosses(result: Result) -> bool:
    """The judge's success includes that no estimate was more than 0.1 m off."""
    figures = result.figures
    return bool(result.success and figures.get("above_bar_m", 0) > 0 and not figures["flat_route"])


@click.command(help=__doc__)
@click.option("--seeds", type=seed_range, metavar="A-B", default="0-19", show_default=True)
@click.option("--set", "assignments", multiple=True, metavar="NAME=VALUE")
def main(seeds: range, assignments: tuple[str, ...]) -> None:
    settings = parse_settings(assignments)
    with threadpool_limits(1):
        passed = sweep(lambda seed: mission("layered-slam", seed, **settings), crosses, seeds)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
