"""How a run ended."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Result:
    """The outcome of a run, and its counts."""

    success: bool = False
    """That it arrived, or with no call of `finish` that nothing failed; and that nothing is
    `broken` or `unresponsive`. Under faults: that nothing is broken, and no actor raised."""
    figures: dict[str, Any] = field(default_factory=dict)
    ended: str = ""
    """Why the run ended, in words."""
    finished_by: str | None = None
    time: float = 0.0
    seed: int = 0
    bad_input: str | None = None
    failures: list[dict[str, Any]] = field(default_factory=list)
    """The first hundred failures of actors and processes, each with who, when and why."""
    restarts: dict[str, int] = field(default_factory=dict)
    stopped_robots: list[str] = field(default_factory=list)
    sent: dict[str, int] = field(default_factory=dict)
    dropped: dict[str, dict[str, int]] = field(default_factory=dict)
    """By topic, then by cause."""
    skipped_ticks: dict[str, int] = field(default_factory=dict)
    unrecorded: dict[str, int] = field(default_factory=dict)
    """By topic, what the recorder could not write."""
    recorder_error: str | None = None
    arrived: bool = False
    """That an actor called `finish`, with success."""
    broken: list[dict[str, Any]] = field(default_factory=list)
    """Each broken invariant, with its actor and the time."""
    hosts: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For a run on several machines, what is known of each."""
    unresponsive: dict[str, str] = field(default_factory=dict)
    """Each process that hung, never started, had to be killed or could not stop its motors."""
    never_joined: list[str] = field(default_factory=list)
    """The robots that were to join later, and did not. That is no failure."""

    def _add_undelivered(self, counts: dict[str, int]) -> None:
        for topic, count in counts.items():
            if count > 0:
                self.dropped.setdefault(topic, {})["undelivered"] = count


def combine(shares: list[Result]) -> Result:
    """The results of several machines' shares of one run, as one."""
    judged = [share for share in shares if share.finished_by]
    first = min(judged, key=lambda s: s.time) if judged else max(shares, key=lambda s: s.time)
    whole = Result(
        ended=first.ended, finished_by=first.finished_by, time=first.time, seed=first.seed
    )
    whole.figures = first.figures
    whole.arrived = first.arrived and bool(judged)
    for share in shares:
        for name in ("restarts", "sent", "skipped_ticks", "unrecorded"):
            add_counts(getattr(whole, name), getattr(share, name).items())
        for topic, causes in share.dropped.items():
            add_counts(whole.dropped.setdefault(topic, {}), causes.items())
        whole.failures += share.failures
        whole.stopped_robots += share.stopped_robots
        whole.broken += share.broken
        whole.unresponsive |= share.unresponsive
        whole.hosts |= {
            k: v for k, v in share.hosts.items() if v.get("reached") or k not in whole.hosts
        }
        whole.bad_input = whole.bad_input or share.bad_input
        whole.recorder_error = whole.recorder_error or share.recorder_error
    whole.never_joined = [r for r in first.never_joined if all(r in s.never_joined for s in shares)]
    whole.failures.sort(key=lambda failure: failure["time"])
    sound = whole.arrived if judged else all(share.success for share in shares)
    whole.success = sound and not (whole.broken or whole.bad_input or whole.unresponsive)
    return whole


def add_counts(counts: dict[str, int], more: Iterable[tuple[str, int]]) -> None:
    for key, count in more:
        counts[key] = counts.get(key, 0) + count
