"""The few lines with which a run ends."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from covey.runtime.result import Result


def figure_lines(figures: Mapping[str, Any]) -> list[str]:
    width = max(map(len, figures), default=0)
    return [
        f"  {name:{width}}  {f'{value:.4g}' if isinstance(value, float) else value}"
        for name, value in figures.items()
    ]


def _listed(counts: Iterable[tuple[str, int]]) -> str:
    ranked = sorted(counts, key=lambda item: -item[1])
    more = f" and {len(ranked) - 4} more" if len(ranked) > 4 else ""
    return ", ".join(f"{name} {count:,}" for name, count in ranked[:4]) + more


def summarise(name: str, result: Result, wall_s: float | None = None) -> list[str]:
    """Give `wall_s` for a simulation, to have its speed shown."""
    verdict = "success" if result.success else "FAILED"
    speed = f", {result.time / wall_s:.1f}x real time" if wall_s and result.time else ""
    lines = [
        f"{name}: {verdict} after {result.time:.1f} s: {result.ended} (seed {result.seed}{speed})",
        *figure_lines(result.figures),
        f"messages: {sum(result.sent.values()):,} on {len(result.sent)} topics",
    ]
    causes: Counter[str] = Counter()
    for counts in result.dropped.values():
        causes.update(counts)
    for label, counts in (
        ("dropped", causes),
        ("skipped ticks", result.skipped_ticks),
        ("restarts", result.restarts),
        ("MISSING FROM THE LOG", result.unrecorded),
    ):
        if counts:
            lines.append(f"{label}: {_listed(counts.items())}")
    lines += [
        f"BROKEN at {b['time']:.3f} s: {b['invariant']} ({b['actor']})" for b in result.broken
    ]
    lines += [f"UNRESPONSIVE: process {name}: {why}" for name, why in result.unresponsive.items()]
    if result.success and result.finished_by and not result.arrived:
        lines.append("its invariants held under the faults, but it did not arrive")
    for host, facts in result.hosts.items():
        if not facts.get("reached", True):
            lines.append(f"host {host} was out of reach at the end")
    if result.recorder_error:
        lines.append(f"recorder: {result.recorder_error}")
    if result.never_joined:
        lines.append(f"never joined: {', '.join(result.never_joined)}")
    if result.stopped_robots:
        lines.append(f"stopped for good: {', '.join(result.stopped_robots)}")
    if result.failures and result.failures[0]["cause"] not in result.unresponsive.values():
        first = result.failures[0]
        lines.append(f"first failure: {first['who']} at {first['time']:.3f} s: {first['cause']}")
    return lines
