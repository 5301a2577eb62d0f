"""What the missions' benchmarks share: running one over seeds, and the spread of its figures."""

import statistics
import time
from collections import Counter
from collections.abc import Callable, Sequence

import click

from covey import InputError
from covey.deploy.deployment import prepare
from covey.deploy.document import open_target
from covey.deploy.runs import simulate
from covey.runtime.result import Result
from covey.tools.sweeps.variants import parse_seeds


def seed_range(text: str) -> range:
    """The type of an option `--seeds A-B`."""
    try:
        return parse_seeds(text)
    except InputError as error:
        raise click.UsageError(str(error)) from None


def mission(name: str, seed: int, **variables: object) -> Result:
    return simulate(prepare(open_target(name), variables, seed=seed))


def outcome_of(result: Result) -> str:
    return result.bad_input or result.figures.get("outcome", result.ended)


def print_spread(name: str, values: Sequence[float]) -> None:
    least, median, most = min(values), statistics.median(values), max(values)
    print(f"  {name:24} least {least:9.4f}   median {median:9.4f}   most {most:9.4f}", flush=True)


def sweep(run: Callable[[int], Result], passes: Callable[[Result], bool], seeds: range) -> bool:
    results, cpu_s = [], []
    for seed in seeds:
        began = time.process_time()
        results.append(result := run(seed))
        cpu_s.append(time.process_time() - began)
        print(f"  seed {seed}: {outcome_of(result)} at {result.time:.0f} s", flush=True)
    passed = sum(map(passes, results))
    outcomes = Counter(outcome_of(result).partition(":")[0] for result in results)
    print(f"  {passed} of {len(results)} as they should be: {dict(outcomes)}")
    columns = {"time_s": [result.time for result in results], "cpu_s": cpu_s}
    columns["times_real_time"] = [r.time / used for r, used in zip(results, cpu_s, strict=True)]
    for result in results:
        for name, value in result.figures.items():
            if type(value) in (float, int):
                columns.setdefault(name, []).append(value)
    for name, values in columns.items():
        print_spread(name, values)
    return passed == len(results)
