"""One run of a sweep: what is asked for, and what came of it."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from covey.deploy.deployment import Deployment, prepare
from covey.deploy.document import Document, parse_settings
from covey.deploy.faults import parse_fault
from covey.runtime.events import InjectedFault
from covey.runtime.result import Result

STUCK = "stuck"
BAD_INPUT = "bad input"


@dataclass(frozen=True)
class Trial:
    """Settings and faults are text, as `covey sim` takes them, so that it makes the same run."""

    seed: int
    settings: dict[str, str]
    duration: float | None = None
    faults: list[str] | None = None
    """In place of the deployment's own."""
    random_faults: bool = False
    fresh: bool = False
    """Use a process that has run nothing before."""

    def prepare(self, document: Document) -> Deployment:
        return prepare(
            document,
            parse_settings(f"{name}={value}" for name, value in self.settings.items()),
            seed=self.seed,
            duration=self.duration,
            faults=None if self.faults is None else [parse_fault(text) for text in self.faults],
            random_faults=self.random_faults,
        )

    def command(self, target: str) -> str:
        words = ["covey", "sim", f"./{target}" if target.startswith("-") else target]
        words += ["--seed", str(self.seed)]
        if self.duration is not None:
            words += ["--duration", repr(self.duration).removesuffix(".0")]
        for name, value in self.settings.items():
            words += ["--set", f"{name}={value}"]
        for fault in self.faults or ():
            words += ["--fault", fault]
        if self.random_faults or self.faults == []:
            words += ["--faults", "random" if self.random_faults else "none"]
        return shlex.join(words)


@dataclass(frozen=True)
class Outcome:
    """It holds nothing that depends on where or how fast the trial ran."""

    success: bool = False
    arrived: bool = False
    time: float | None = None
    ended: str = ""
    problems: dict[str, str] = field(default_factory=dict)
    """Why it failed, gravest first: from the kind of failure to this instance of it."""
    figures: dict[str, Any] = field(default_factory=dict)
    broken: list[dict[str, Any]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @classmethod
    def lost(cls, kind: str, why: str, faults: list[str]) -> "Outcome":
        """For a run that gave no result."""
        return cls(ended=why, problems={kind: why}, faults=faults)

    @classmethod
    def of(cls, result: Result, faults: list[str]) -> "Outcome":
        return cls(
            success=result.success,
            arrived=result.arrived,
            time=result.time,
            ended=result.ended,
            problems={} if result.success else _problems(result),
            figures=result.figures,
            broken=result.broken,
            faults=faults,
        )

    @property
    def kind(self) -> str | None:
        return next(iter(self.problems), None)

    @property
    def problem(self) -> str | None:
        return next(iter(self.problems.values()), None)


Runner = Callable[[Trial], Outcome]
"""Blocks until the trial is over. Several threads may call it at once."""


def _problems(result: Result) -> dict[str, str]:
    problems = {BAD_INPUT: result.bad_input} if result.bad_input else {}
    for broken in result.broken:
        kind = f'the invariant "{broken["invariant"]}" is broken'
        problems[kind] = f"{kind} at {broken['time']:.3f} s"
    for failure in result.failures:
        who, cause = failure["who"], failure["cause"]
        # In a simulation, only a fault kills a process.
        if not who.startswith("process ") and not cause.startswith(InjectedFault.__name__):
            kind = f"{who} raised {cause.partition(':')[0]}"
            problems.setdefault(kind, f"{who} failed at {failure['time']:.3f} s: {cause}")
    why = result.figures.get("outcome", result.ended)
    return problems or {"it did not arrive": f"it did not arrive: {why}"}
