"""How a run ended."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Result:
    """The outcome of a run, and its counts."""

    success: bool = False
    """The verdict given to `finish`. With none: whether the run ended without any failure."""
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
