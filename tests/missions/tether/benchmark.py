"""Sweep the hovercraft's missions over seeds, and check them against their targets.

python -m tests.missions.tether.benchmark [tether|alone|box]... [--seeds A-B] [--hallway-m M]
"""

import sys

import click
from threadpoolctl import threadpool_limits

from benchmarks.seeds import mission, seed_range, sweep
from covey.runtime.result import Result

MAX_ALONG_ERROR_M = 0.3


def arrives(result: Result) -> bool:
    return result.success and result.figures.get("along_error_m", 0) <= MAX_ALONG_ERROR_M


def goes_astray(result: Result) -> bool:
    return result.figures["kill_switch_fired"] or "lost" in result.figures["outcome"]


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(["tether", "alone", "box"]))
@click.option("--seeds", type=seed_range, metavar="A-B", default="0-19", show_default=True)
@click.option("--hallway-m", default=30.0, show_default=True)
def main(names: tuple[str, ...], seeds: range, hallway_m: float) -> None:
    sweeps = {
        "tether": (lambda seed: mission("tether", seed, hallway_m=hallway_m), arrives),
        "alone": (
            lambda seed: mission("tether", seed, hallway_m=hallway_m, herdbot=False),
            goes_astray,
        ),
        "box": (lambda seed: mission("hover-box", seed), arrives),
    }
    passed = True
    with threadpool_limits(1):
        for name in names or sweeps:
            print(name)
            passed &= sweep(*sweeps[name], seeds)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
