"""Sweep the hovercraft's missions over seeds, and check them against their targets.

python benchmarks/tether.py [tether|alone|box]... [--seeds A-B] [--hallway-m M]
"""

import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable

import click
from threadpoolctl import threadpool_limits

from covey.deploy.deployment import prepare
from covey.deploy.document import open_target
from covey.deploy.runs import simulate
from covey.runtime.result import Result

MAX_ALONG_ERROR_M = 0.3


def mission(name: str, seed: int, **variables: object) -> Result:
    return simulate(prepare(open_target(name), variables, seed=seed))


def sweep(run: Callable[[int], Result], passes: Callable[[Result], bool], seeds: range) -> bool:
    results, speeds = [], []
    for seed in seeds:
        began = time.process_time()
        results.append(result := run(seed))
        speeds.append(result.time / (time.process_time() - began))
        print(f"  seed {seed}: {result.figures['outcome']} at {result.time:.0f} s", flush=True)
    passed = sum(map(passes, results))
    outcomes = Counter(result.figures["outcome"].partition(":")[0] for result in results)
    print(f"  {passed} of {len(results)} as they should be: {dict(outcomes)}")
    columns = {"time_s": [result.time for result in results], "times_real_time": speeds}
    for result in results:
        for name, value in result.figures.items():
            if isinstance(value, float):
                columns.setdefault(name, []).append(value)
    for name, values in columns.items():
        least, median, most = min(values), statistics.median(values), max(values)
        print(f"  {name:22} least {least:8.3f}   median {median:8.3f}   most {most:8.3f}")
    return passed == len(results)


def arrives(result: Result) -> bool:
    return result.success and result.figures.get("along_error_m", 0) <= MAX_ALONG_ERROR_M


def goes_astray(result: Result) -> bool:
    return result.figures["kill_switch_fired"] or "lost" in result.figures["outcome"]


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(["tether", "alone", "box"]))
@click.option("--seeds", default="0-19", show_default=True)
@click.option("--hallway-m", default=30.0, show_default=True)
def main(names: tuple[str, ...], seeds: str, hallway_m: float) -> None:
    first, _, last = seeds.partition("-")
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
            passed &= sweep(*sweeps[name], range(int(first), int(last or first) + 1))
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
