"""Finds the functions that draw a run: its deployment's `plot` and `dashboard`.

A log may come from anyone. So of the functions that one names, only those of bundled missions are
imported, and any other must be asked for with `--drawing`.
"""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

from covey.deploy.deployment import Deployment, import_from
from covey.deploy.document import mission_names, open_target
from covey.deploy.layout import lay_out
from covey.errors import InputError, brief
from covey.old_names import homes_of
from covey.runtime.blueprint import load_reference
from covey.runtime.logs.reader import Log
from covey.runtime.plan import Plan
from covey.tools.console import say

Key = Literal["plot", "dashboard"]
_MISSIONS = "covey.missions."


def load_drawing(key: Key, reference: str) -> Callable[..., object]:
    """Raises InputError."""
    try:
        function: Callable[..., object] = load_reference(reference)
        if not callable(function):
            raise InputError(f'"{reference}" is not a function')
    except InputError as error:
        raise InputError(f"run.{key}: {error}") from None
    return function


def check_drawing(deployment: Deployment, key: Key) -> None:
    """Raises InputError. A run does not ask, since a drawing would load Matplotlib."""
    try:
        if reference := getattr(deployment.layout.run, key):
            load_drawing(key, reference)
    except InputError as error:
        raise InputError(f"{deployment.document.label}: {error}") from None


def _named_in(tables: Any, key: Key) -> str:
    run = tables.get("run") if isinstance(tables, dict) else None
    reference = run.get(key) if isinstance(run, dict) else None
    return reference if isinstance(reference, str) else ""


@functools.cache
def _of_missions(key: Key) -> dict[str, str]:
    """By the folder of each bundled mission, its function or an empty text."""
    return {m.replace("-", "_"): _named_in(open_target(m).tables, key) for m in mission_names()}


def bundled(key: Key, reference: str) -> str | None:
    """Today's name for the function, if it is one that a bundled mission names."""
    module, _, function = reference.partition(":")
    today = (f"{home}:{function}" for home in homes_of(module))
    return next((name for name in today if name in _of_missions(key).values()), None)


def borrowed_scenes(plan: Plan) -> list[str]:
    """The `dashboard` functions of the bundled missions whose actors the plan names."""
    modules = (home for actor in plan.actors for home in homes_of(actor.type.partition(":")[0]))
    folders = dict.fromkeys(m.split(".")[2] for m in modules if m.startswith(_MISSIONS))
    return [name for folder in folders if (name := _of_missions("dashboard").get(folder))]


def asked_for(key: Key, drawing: str) -> str:
    """The function that `--drawing` stands for, made ready to import. Raises InputError."""
    import_from(Path.cwd())
    if ":" in drawing and not os.path.isfile(drawing):
        reference = drawing
    else:
        document = open_target(drawing)
        import_from(document.folder)
        if not (reference := getattr(lay_out(document.tables, {}).run, key)):
            raise InputError(f'--drawing: {drawing} has no "{key}" in its [run] table')
    load_drawing(key, reference)
    return reference


def for_recording(key: Key, log: Log, drawing: str | None = None) -> str | None:
    """The function that may draw this log. It says so if it passes over one that the log names."""
    if drawing:
        return asked_for(key, drawing)
    named = _named_in(log._deployment.get("tables"), key) if key == "plot" else log._plan.dashboard
    if named and not (allowed := bundled(key, named)):
        say(
            f"covey: {log.path} names the {key} function {brief(named)}, which is not imported. "
            "To use your own, add --drawing DEPLOYMENT",
            error=True,
        )
    return allowed if named else None
