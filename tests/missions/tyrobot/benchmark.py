"""Survey the pit on both paths, and cut the radio link at moments that follow from the seed.

python -m tests.missions.tyrobot.benchmark [pulse|sine|slow|moon|cut]... [--seeds A-B]
"""

import sys

import click
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.seeds import mission, seed_range, sweep
from covey.runtime.result import Result
from covey.testing import Simulation


def cut_short_survey(seed: int) -> Result:
    """The link dies four times for 5 s: both ways, each way alone, and both ways again."""
    starts = 2 + 12 * np.arange(4) + np.random.default_rng(seed).uniform(0, 4, 4)
    ends = ["platform", "carriage"]
    faults = [
        {"kind": "partition", "process": ends[n % 2], "to": ends[1 - n % 2]}
        | {"one_way": n in (1, 2), "at_s": at, "for_s": 5.0}
        for n, at in enumerate(starts.tolist())
    ]
    with Simulation("tyrobot", seed=seed, set={"run_s": 40.0}, faults=faults) as team:
        return team.run_to_end()


RUNS = {
    "pulse": lambda seed: mission("tyrobot", seed),
    "sine": lambda seed: mission("tyrobot", seed, path="sine"),
    "slow": lambda seed: mission("tyrobot", seed, speed_m_s=0.075, run_s=320.0),
    "moon": lambda seed: mission("tyrobot", seed, gravity=1.62, wind_m_s=0.0),
    "cut": cut_short_survey,
}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(RUNS)))
@click.option("--seeds", type=seed_range, metavar="A-B", default="0-4", show_default=True)
def main(names: tuple[str, ...], seeds: range) -> None:
    passed = True
    with threadpool_limits(1):
        for name in names or RUNS:
            print(name)
            passed &= sweep(
                RUNS[name],
                lambda result: result.success and not result.broken,
                seeds,
            )
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
