"""A recording as a regression test."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from covey.deploy.deployment import import_from
from covey.deploy.replays import replay, version_notes
from covey.runtime.logs.reader import Log
from covey.tools.log_tools.deviations import Tolerances, deviations
from covey.tools.log_tools.diff import check_names
from covey.tools.log_tools.fields import plain_names, schemas


def assert_replays(
    path: str | os.PathLike[str],
    *,
    only: str | Sequence[str] | None = None,
    tolerance: float | Mapping[str, float] = 0.0,
    set: Mapping[str, Any] | None = None,
    start: float | None = None,
    end: float | None = None,
) -> None:
    """Run today's actors on their recorded events, and fail unless they do as they did then.

    `only` names actors or robots, and may hold `*`. `tolerance` is absolute: one for every number,
    or a dict by field, as in {"*": 1e-9, "pose": 0.01, "covariance": math.inf}. `set` is as --set.
    Outputs are compared from `start` to `end`. Actors are imported from `sys.path` and the working
    directory.

    It also fails if the log lacks what an actor needs, or if there was nothing to compare. Raises
    InputError if the log is damaged, or its actors cannot be loaded or cannot read it.
    """
    __tracebackhide__ = True
    log, tolerances = Log(path), Tolerances(tolerance)
    fields = [("", name) for schema in schemas(log).values() for name in plain_names(schema)]
    if tolerances.named and not log._index():
        for _ in log._records():  # The figures lie at the end.
            pass
    fields += [("", f"finish.{name}") for name in (log.result.figures if log.result else ())]
    check_names(tolerances, fields)

    def differ(old: Any, new: Any) -> tuple[str, str, str] | None:
        for found in deviations(old, new):
            if not tolerances.allow("", found):
                apart = "" if found.size is None else f" ({found.size:.3g} apart)"
                return found.place, found.old, found.new + apart
        return None

    import_from(Path.cwd())
    only = [only] if isinstance(only, str) else only
    comparison = replay(log, set, only=only, start=start, end=end, differ=differ)
    if damage := log._damage():
        raise damage
    problems = [str(difference) for difference in comparison.differences]
    problems += [f"not checked: {text}" for text in comparison.unchecked]
    if not (problems or comparison.messages or comparison.verdicts):
        problems = ["these actors sent nothing in that time, so nothing was compared"]
    if problems:
        problems += [f"gap: {gap['cause']}" for gap in log.gaps]
        problems += version_notes(log)
        raise AssertionError("\n  ".join([f"{log.path} does not replay as recorded:", *problems]))
