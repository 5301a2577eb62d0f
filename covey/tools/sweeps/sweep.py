"""Carry out the trials of a sweep, and cut its failures down."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from covey.tools.sweeps.shrinking import Repeat, cut_down
from covey.tools.sweeps.trials import Outcome, Runner, Trial

MAX_KINDS_CUT_DOWN = 5

T = TypeVar("T")
R = TypeVar("R")


@dataclass
class Run:
    variant: dict[str, str]
    trial: Trial
    outcome: Outcome
    repeat: Repeat | None = None

    def command(self, target: str) -> str | None:
        """For a failure, what repeats it."""
        trial = self.repeat.trial if self.repeat else self.trial
        return None if self.outcome.success else trial.command(target)


class Sweep:
    """`runs` holds what is finished at any moment, so an interruption loses none of it."""

    def __init__(self, base: Trial, variants: list[dict[str, str]], seeds: range) -> None:
        self.base, self.variants, self.seeds = base, variants, seeds
        self.planned = len(variants) * len(seeds)
        self._finished: dict[int, Run] = {}

    def trial(self, variant: dict[str, str], seed: int) -> Trial:
        return replace(self.base, seed=seed, settings={**self.base.settings, **variant})

    @property
    def runs(self) -> list[Run]:
        """By variant and then by seed, in whatever order they finished."""
        return [self._finished[number] for number in sorted(self._finished)]

    def failures(self) -> list[list[Run]]:
        """The failed runs, by kind of failure."""
        kinds: dict[str, list[Run]] = {}
        for run in self.runs:
            if run.outcome.kind:
                kinds.setdefault(run.outcome.kind, []).append(run)
        return list(kinds.values())

    def carry_out(self, run: Runner, jobs: int, show: Callable[[float, str], None]) -> None:
        """`show` is told the progress. After an exception, close whatever `run` waits for."""

        def attempt(numbered: tuple[int, tuple[dict[str, str], int]]) -> tuple[int, Run]:
            number, (variant, seed) = numbered
            trial = self.trial(variant, seed)
            return number, Run(variant, trial, run(trial))

        def shrink(failed: Run) -> None:
            failed.repeat = cut_down(failed.trial, failed.outcome, run)

        failed = 0
        planned = enumerate(itertools.product(self.variants, self.seeds))
        for finished in _in_threads(attempt, planned, jobs):
            self._finished.update(finished)
            failed += sum(not done.outcome.success for _, done in finished)
            count = len(self._finished)
            show(count / self.planned, f"{count:,} of {self.planned:,} runs, {failed:,} failed")
        firsts = [runs[0] for runs in self.failures()[:MAX_KINDS_CUT_DOWN]]
        for _ in _in_threads(shrink, firsts, jobs):
            done = sum(first.repeat is not None for first in firsts)
            show(done / len(firsts), f"cutting failures down: {done} of {len(firsts)}")


def _in_threads(work: Callable[[T], R], items: Iterable[T], jobs: int) -> Iterator[list[R]]:
    """Yields the new results as they come, and at least four times a second."""
    waiting, threads = iter(items), ThreadPoolExecutor(jobs)
    busy: set[Future[Any]] = set()
    try:
        while True:
            busy |= {threads.submit(work, x) for x in itertools.islice(waiting, jobs - len(busy))}
            if not busy:
                return
            done, busy = wait(busy, 0.25, FIRST_COMPLETED)
            yield [future.result() for future in done if not future.exception()]
            for future in done:
                future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
