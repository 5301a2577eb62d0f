"""The loop of the missions' benchmarks: run named cases over seeds, and hold each run to a rule.

A benchmark is a table of cases, and one call:

    CASES = {
        "calm": Case({"wind": 0.0}),
        "either-way": Case(lambda seed: {"clockwise": seed % 2 == 1}, seeds="0-3"),
        "blind": Case({"lidar": False}, passes=lambda result: not result.success),
    }

    if __name__ == "__main__":
        benchmark("rover", CASES, seeds="0-19", about=__doc__)

Its command takes the names of cases, `--seeds A-B`, `--set NAME=VALUE` and `--each`. It prints each
run's outcome and each figure's spread, and exits with 1 if a rule is broken.
"""

import dataclasses
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click
from threadpoolctl import threadpool_limits

from covey import InputError
from covey.deploy.deployment import prepare
from covey.deploy.document import open_target, parse_settings
from covey.deploy.runs import simulate
from covey.runtime.result import Result
from covey.tools.sweeps.variants import parse_seeds

Variables = Mapping[str, Any]
Faults = Sequence[Mapping[str, Any]]
Rule = Callable[[Result], bool]


@dataclasses.dataclass(frozen=True)
class Case:
    """A row of a benchmark's table. What is left out is as `benchmark` was told."""

    variables: Variables | Callable[[int], Variables] = dataclasses.field(default_factory=dict)
    """The mission's variables, or a function that gives them for a seed."""
    seeds: str | None = None
    passes: Rule | None = None
    """The rule for each run. Among the figures that it sees are `cpu_s` and `wall_s`."""
    together: Callable[[list[Result]], bool] | None = None
    """A rule for all the runs of this case. It may print what it finds."""
    faults: Callable[[int], Faults] | None = None
    run: Callable[..., Result] | None = None
    """Called as `run(seed, **variables)`, for a case that is not one run of the mission."""


def succeeds(result: Result) -> bool:
    return result.success


def may_fail(result: Result) -> bool:
    """The rule of a case that is only there for its figures."""
    return True


def benchmark(
    name: str,
    cases: Mapping[str, Case | Callable[[], bool]],
    *,
    seeds: str = "0-19",
    passes: Rule = succeeds,
    overall: Callable[[dict[str, list[Result]]], bool] | None = None,
    about: str | None = None,
) -> None:
    """Read the command line, run the cases that it names (or all), and exit.

    A plain function in the table is a check of its own, which prints and says whether it passed.
    `overall` is a rule that compares cases. It gets the runs of those that were chosen, by name.
    """

    @click.command(help=about)
    @click.argument("titles", nargs=-1, type=click.Choice(list(cases)))
    @click.option("--seeds", "chosen", metavar="A-B", help="By default those of the README.")
    @click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="For every case.")
    @click.option("--each", is_flag=True, help="Print the figures of each run.")
    def main(titles: Sequence[str], chosen: str | None, settings: list[str], each: bool) -> None:
        passed, runs = True, {}
        for title in titles or cases:
            print(title, flush=True)
            if not isinstance(case := cases[title], Case):
                passed &= case()
                continue
            runs[title] = results = []
            for seed in parse_seeds(chosen or case.seeds or seeds):
                results.append(result := _timed(name, case, seed, parse_settings(settings)))
                shown = [result.figures] if each else []
                print(f"  seed {seed}: {_outcome(result)} at {result.time:.0f} s", *shown)
                sys.stdout.flush()
            passed &= _report(results, case.passes or passes)
            passed &= not case.together or case.together(results)
        passed &= not overall or overall(runs)
        sys.exit(0 if passed else 1)

    try:
        with threadpool_limits(1):
            main()
    except InputError as error:
        sys.exit(str(error))


def mission(name: str, seed: int, faults: Faults | None = None, **variables: object) -> Result:
    """One simulated run."""
    return simulate(prepare(open_target(name), variables, seed=seed, faults=faults))


def seed_range(text: str) -> range:
    """The type of an option `--seeds A-B`."""
    try:
        return parse_seeds(text)
    except InputError as error:
        raise click.UsageError(str(error)) from None


def print_spread(name: str, values: Sequence[float]) -> None:
    ways = {"least": min, "median": statistics.median, "mean": statistics.mean, "most": max}
    print(f"  {name:28}", *(f"  {word} {way(values):9.4f}" for word, way in ways.items()))


def _timed(name: str, case: Case, seed: int, settings: Variables) -> Result:
    own = case.variables(seed) if callable(case.variables) else case.variables
    variables, wall, cpu = {**own, **settings}, time.monotonic(), time.process_time()
    if case.run:
        result = case.run(seed, **variables)
    else:
        result = mission(name, seed, case.faults(seed) if case.faults else None, **variables)
    if result.bad_input:
        raise InputError(result.bad_input)
    wall, cpu = time.monotonic() - wall, time.process_time() - cpu
    cost = {"cpu_s": cpu, "wall_s": wall, "times_real_time": result.time / cpu}
    return dataclasses.replace(result, figures={**result.figures, "time_s": result.time, **cost})


def _outcome(result: Result) -> str:
    return result.figures.get("outcome", result.ended)


def _report(results: list[Result], passes: Rule) -> bool:
    passed = sum(bool(passes(result)) for result in results)
    outcomes = Counter(_outcome(result).partition(":")[0] for result in results)
    print(f"  {passed} of {len(results)} as they should be: {dict(outcomes)}")
    columns: dict[str, list[float]] = {}
    for result in results:
        for name, value in result.figures.items():
            if type(value) in (float, int):
                columns.setdefault(name, []).append(value)
    for name, values in columns.items():
        print_spread(name, values)
    return passed == len(results)
