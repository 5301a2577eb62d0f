"""How a run ended."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Result:
    """The outcome of a run, and its counts."""

    success: bool = False
    """That it arrived, and broke no invariant. Under faults: that it broke none, and that no actor
    raised an exception."""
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
    """The verdict given to `finish`. With none: whether the run ended without any failure."""
    broken: list[dict[str, Any]] = field(default_factory=list)
    """Each broken invariant, with its actor and the time."""
    hosts: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For a run on several machines, what is known of each."""


def combine(shares: list[Result]) -> Result:
    """The results of several machines' shares of one run, as one."""
    judged = [share for share in shares if share.finished_by]
    first = min(judged, key=lambda s: s.time) if judged else max(shares, key=lambda s: s.time)
    whole = Result(
        ended=first.ended, finished_by=first.finished_by, time=first.time, seed=first.seed
    )
    whole.figures = first.figures
    whole.arrived = first.arrived if judged else all(share.arrived for share in shares)
    for share in shares:
        for name in ("restarts", "sent", "skipped_ticks", "unrecorded"):
            setattr(whole, name, _sum(getattr(whole, name), getattr(share, name)))
        for topic, causes in share.dropped.items():
            whole.dropped[topic] = _sum(whole.dropped.get(topic, {}), causes)
        whole.failures += share.failures
        whole.stopped_robots += share.stopped_robots
        whole.broken += share.broken
        whole.hosts |= {
            k: v for k, v in share.hosts.items() if v.get("reached") or k not in whole.hosts
        }
        whole.bad_input = whole.bad_input or share.bad_input
        whole.recorder_error = whole.recorder_error or share.recorder_error
    whole.failures.sort(key=lambda failure: failure["time"])
    whole.success = whole.arrived and not whole.broken and not whole.bad_input
    return whole


def _sum(counts: dict[str, int], more: dict[str, int]) -> dict[str, int]:
    return {**counts, **{key: counts.get(key, 0) + count for key, count in more.items()}}
