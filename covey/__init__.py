"""Covey: an actor runtime for teams of robots.

The names load on first use, so that the command line starts fast and can pin BLAS to one thread
before NumPy is imported.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from covey import folders as _folders
from covey import old_names as _old_names

__version__ = "0.2.0"

_folders.redirect_unwritable_caches()
_old_names.install()

if TYPE_CHECKING:
    from covey.errors import InputError, MessageError
    from covey.messages.declare import message
    from covey.runtime.actor import Actor, Driver
    from covey.runtime.handlers import Delivery, every, invariant, on, serve
    from covey.runtime.layers.assignment import Assignment
    from covey.runtime.layers.layer import Layer
    from covey.runtime.layers.scenario import LayerScenario
    from covey.runtime.logs.reader import Log
    from covey.runtime.parameters import Fraction, Limits, NotNegative, Positive
    from covey.runtime.ports import Client, Output
    from covey.runtime.requests import (
        RequestError,
        RequestFailed,
        RequestTimeout,
        ServerLost,
        TeamClient,
    )
    from covey.runtime.scenario import Rendezvous, Scenario
    from covey.runtime.tasks import Cancelled, ScenarioFailed, Task

_HOMES = {
    "covey.errors": ("InputError", "MessageError"),
    "covey.messages.declare": ("message",),
    "covey.runtime.actor": ("Actor", "Driver"),
    "covey.runtime.handlers": ("Delivery", "every", "invariant", "on", "serve"),
    "covey.runtime.layers.assignment": ("Assignment",),
    "covey.runtime.layers.layer": ("Layer",),
    "covey.runtime.layers.scenario": ("LayerScenario",),
    "covey.runtime.logs.reader": ("Log",),
    "covey.runtime.parameters": ("Fraction", "Limits", "NotNegative", "Positive"),
    "covey.runtime.ports": ("Client", "Output"),
    "covey.runtime.requests": (
        "RequestError",
        "RequestFailed",
        "RequestTimeout",
        "ServerLost",
        "TeamClient",
    ),
    "covey.runtime.scenario": ("Rendezvous", "Scenario"),
    "covey.runtime.tasks": ("Cancelled", "ScenarioFailed", "Task"),
}

__all__ = [
    "Actor",
    "Assignment",
    "Cancelled",
    "Client",
    "Delivery",
    "Driver",
    "Fraction",
    "InputError",
    "Layer",
    "LayerScenario",
    "Limits",
    "Log",
    "MessageError",
    "NotNegative",
    "Output",
    "Positive",
    "Rendezvous",
    "RequestError",
    "RequestFailed",
    "RequestTimeout",
    "Scenario",
    "ScenarioFailed",
    "ServerLost",
    "Task",
    "TeamClient",
    "every",
    "invariant",
    "message",
    "on",
    "serve",
]

if not TYPE_CHECKING:  # Hidden from type checkers, which would otherwise accept any name.

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = value = getattr(import_module(home), name)
                return value
        raise AttributeError(f"module 'covey' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
