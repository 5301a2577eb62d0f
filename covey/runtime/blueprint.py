"""Read an actor class: its parameters, outputs, inputs, timers and services."""

import importlib
import inspect
import re
import sys
import typing
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from covey.errors import InputError, MessageError, describe_exception, suggest
from covey.messages.declare import is_message_type
from covey.runtime.actor import Actor
from covey.runtime.handlers import (
    Invariant,
    Mark,
    Period,
    Service,
    Subscription,
    is_period,
    marks_of,
)
from covey.runtime.parameters import convert, own_hints
from covey.runtime.ports import Client, Output, Port
from covey.runtime.requests import call_type, reply_type

_MODULE = r"(?!\d)\w+(\.\w+)*"
_REFERENCE = re.compile(rf"{_MODULE}:\w+(\.\w+)*")
_OWNED = ("now", "random")


@dataclass(frozen=True)
class Input:
    method: str
    type: type
    subscription: Subscription
    wants_delivery: bool


@dataclass(frozen=True)
class Served:
    method: str
    name: str
    request_type: type
    reply_type: type


@dataclass
class Blueprint:
    cls: type[Actor]
    parameters: dict[str, Any] = field(default_factory=dict)
    outputs: dict[str, Output[Any]] = field(default_factory=dict)
    clients: dict[str, Client[Any, Any]] = field(default_factory=dict)
    inputs: dict[str, Input] = field(default_factory=dict)
    timers: dict[str, float | str] = field(default_factory=dict)
    services: dict[str, Served] = field(default_factory=dict)
    invariants: dict[str, str] = field(default_factory=dict)
    """The method of each."""

    def build(self, name: str, given: dict[str, Any], folder: Path) -> Actor:
        """An actor that has its parameters, but has not started. Raises InputError."""
        title = self.cls.__name__
        for key in given:
            if key not in self.parameters:
                raise InputError(
                    f'{title} has no parameter "{key}".{suggest(key, self.parameters)}'
                )
        actor = object.__new__(self.cls)
        actor.name, actor.robot = name, name.partition(".")[0]
        for key, hint in self.parameters.items():
            if key not in given and not hasattr(self.cls, key):
                raise InputError(f'{title} needs the parameter "{key}", which has no default')
            value = given[key] if key in given else getattr(self.cls, key)
            try:
                # A default may be None or infinite to mean "no limit"; a given value may not.
                unlimited = key not in given and (value is None or repr(value) in ("inf", "-inf"))
                setattr(actor, key, value if unlimited else convert(hint, value, folder))
            except MessageError as error:
                place = error.within(key).place
                raise InputError(f'parameter "{place}" of {title}: {error.cause}') from None
        for period in self.timers.values():
            if isinstance(period, str) and not is_period(getattr(actor, period)):
                raise InputError(
                    f'parameter "{period}" of {title}: a period is at least a microsecond'
                )
        try:
            actor.check_parameters()
        except (ValueError, InputError) as error:
            raise InputError(f"{title}: {error}") from None
        return actor


_blueprints: dict[type[Actor], Blueprint] = {}


def input_type(blueprint: Blueprint, key: str) -> type | None:
    """The message type of an input, or None if the class has no such input."""
    if key in blueprint.inputs:
        return blueprint.inputs[key].type
    if key in blueprint.services:
        return call_type(blueprint.services[key].request_type)
    if key in blueprint.clients:
        return reply_type(blueprint.clients[key].reply_type)
    return None


def load_module(name: str) -> ModuleType:
    """Raises InputError."""
    if not re.fullmatch(_MODULE, name) or "__main__" in name:
        raise InputError(f'"{name}" is not the name of a module')
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        missing = error.name if isinstance(error, ModuleNotFoundError) else None
        if missing and f"{name}.".startswith(f"{missing}."):
            raise InputError(f'there is no module "{name}"') from error
        raise InputError(f'importing "{name}" failed: {describe_exception(error)}') from None


def load_reference(reference: str) -> Any:
    """What "module:name" names. Raises InputError."""
    module_name, _, path = reference.partition(":")
    if not _REFERENCE.fullmatch(reference):
        raise InputError(f'"{reference}" is not of the form "module:Name"')
    found: Any = load_module(module_name)
    for name in path.split("."):
        if not hasattr(found, name):
            names = [key for key, value in vars(found).items() if isinstance(value, type)]
            file = getattr(sys.modules[module_name], "__file__", None) or "a namespace package"
            raise InputError(f'"{module_name}" ({file}) has no "{path}".{suggest(name, names)}')
        found = getattr(found, name)
    return found


def load_actor_class(reference: str) -> type[Actor]:
    cls = load_reference(reference)
    if not (isinstance(cls, type) and issubclass(cls, Actor)):
        raise InputError(f'"{reference}" is not a subclass of Actor')
    return cls


def blueprint_of(cls: type[Actor]) -> Blueprint:
    """Raises InputError if the class is not a well-formed actor."""
    if cls not in _blueprints:
        _blueprints[cls] = _read_class(cls)
    return _blueprints[cls]


def _read_class(cls: type[Actor]) -> Blueprint:
    blueprint = Blueprint(cls)
    title = cls.__name__
    if cls.__init__ is not object.__init__:
        raise InputError(f"{title} defines __init__. Set up an actor's state in start()")
    members: dict[str, Any] = {}
    for base in reversed(cls.__mro__):
        for key, member in vars(base).items():
            # An override that is not decorated again still handles what the original did.
            if not (inspect.isfunction(member) and marks_of(members.get(key))) or marks_of(member):
                members[key] = member
        if base not in Actor.__mro__:
            blueprint.parameters.update(_own_parameters(base))
    for key in _OWNED:
        if key in blueprint.parameters or not isinstance(members[key], property):
            raise InputError(f'{title}: the name "{key}" belongs to the runtime')
    if inspect.iscoroutinefunction(cls.start) or marks_of(members["start"]):
        raise InputError(f"{title}.start must be a plain method, with no decorator or async")
    for key, member in members.items():
        if isinstance(member, Port):
            blueprint.parameters.pop(key, None)
        if isinstance(member, Output):
            blueprint.outputs[key] = member
        elif isinstance(member, Client):
            blueprint.clients[key] = member
        for index, mark in enumerate(marks_of(member)):
            _add_handler(blueprint, key, f"{key}#{index}" if index else key, mark)
    return blueprint


def _hints(owner: Any, title: str) -> dict[str, Any]:
    try:
        return typing.get_type_hints(owner, include_extras=True)
    except NameError as error:
        raise InputError(f"{title}: an annotation cannot be resolved: {error}") from None


def _own_parameters(base: type) -> dict[str, Any]:
    try:
        hints = own_hints(base, lambda key: not key.startswith("_")).items()
    except NameError as error:
        raise InputError(f"{base.__name__}: an annotation cannot be resolved: {error}") from None
    return {key: h for key, h in hints if ClassVar not in (h, typing.get_origin(h))}


def _add_handler(blueprint: Blueprint, name: str, key: str, mark: Mark) -> None:
    method = getattr(blueprint.cls, name)
    title = f"{blueprint.cls.__name__}.{name}"
    arguments = list(inspect.signature(method).parameters)[1:]
    if inspect.iscoroutinefunction(method) and not isinstance(mark, Service):
        raise InputError(f"{title} cannot be async. A handler starts async code with self.spawn()")
    if arguments and isinstance(mark, Period | Invariant):
        raise InputError(f"{title} is called with no arguments, so it can take none")
    if isinstance(mark, Invariant):
        blueprint.invariants[mark.name] = name
        return
    if isinstance(mark, Period):
        if isinstance(mark.seconds, str) and mark.seconds not in blueprint.parameters:
            hint = suggest(mark.seconds, blueprint.parameters)
            raise InputError(f'{title}: @every names no parameter "{mark.seconds}".{hint}')
        blueprint.timers[key] = mark.seconds
        return
    hints = _hints(method, title)
    kind = hints.get(arguments[0]) if arguments else None
    if kind is None or not is_message_type(kind):
        raise InputError(f"{title} needs an argument that is annotated with a @message type")
    if len(arguments) > (1 if isinstance(mark, Service) else 2):
        raise InputError(f"{title} takes too many arguments")
    if isinstance(mark, Subscription):
        blueprint.inputs[key] = Input(name, kind, mark, wants_delivery=len(arguments) == 2)
    elif is_message_type(hints.get("return")):
        blueprint.services[key] = Served(name, mark.name, kind, hints["return"])
    else:
        raise InputError(f"{title} needs a return annotation that is a @message type")
