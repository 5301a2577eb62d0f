"""Pins what users may rely on. Lines may be added to public_api.txt, but never changed or removed.

After adding to the API, run this file as a script to write the new list.
"""

import dataclasses
import enum
import importlib
import inspect
import re
import typing
from pathlib import Path

import click

import covey
from covey.deploy import layout
from covey.deploy.document import mission_names, open_target
from covey.old_names import homes_of
from covey.runtime.blueprint import blueprint_of
from covey.tools import cli

PINNED = Path(__file__).parents[1] / "public_api.txt"
PACKAGE = Path(covey.__file__).parent
HANDED_OUT = ("Assignment", "Pen", "Scene", "Task", "Timer")
"""Users get these from Covey, and never make one."""
BASES = ("Flight", "Floor", "Judge", "RouteFollower", "SteppedWorld")
"""Users subclass these actors, and so rely on their documented methods."""
TABLES = ("Run", "Supervision", "Network", "Fault", "Machines", "Host", "Process", "Robot", "Actor")


def shown(value):
    return re.sub(r" at 0x\w+", "", repr(value))


def arguments(name, function):
    """A line each, so that adding an argument changes no line."""
    yield f"{name}()"
    parameters = [
        p for p in inspect.signature(function).parameters.values() if p.name.strip("_") != "self"
    ]
    for place, parameter in enumerate(parameters):
        positional = parameter.kind <= parameter.POSITIONAL_OR_KEYWORD
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        default = "" if parameter.default is parameter.empty else f"={shown(parameter.default)}"
        yield f"{name}({f'{place}: ' if positional else ''}{stars}{parameter.name}{default})"


def describe(name, thing):
    if not isinstance(thing, type):
        is_function = callable(thing) and not typing.get_origin(thing)
        yield from arguments(name, thing) if is_function else [name]
        return
    yield name
    if issubclass(thing, enum.Enum):
        yield from (f"{name}.{member}" for member in thing.__members__)
        return
    if issubclass(thing, covey.Actor) and not thing.__module__.startswith("covey.runtime"):
        blueprint = blueprint_of(thing)
        yield from (f"{name} parameter {key}" for key in blueprint.parameters)
        yield from (
            f"{name} sends {o.topic}: {o.type.__name__}" for o in blueprint.outputs.values()
        )
        for reader in blueprint.inputs.values():
            yield f"{name} reads {reader.subscription.topic}: {reader.type.__name__}"
        for key, member in vars(thing).items() if thing.__name__ in BASES else ():
            if inspect.isfunction(member) and member.__doc__ and key[0] != "_":
                yield from arguments(f"{name}.{key}", member)
        return
    if inspect.isfunction(thing.__init__) and thing.__name__ not in HANDED_OUT:
        yield from (line for line in arguments(name, thing.__init__) if ": _" not in line)
    for key, member in inspect.getmembers_static(thing):
        if not key.startswith("_") and not hasattr(Exception, key):
            if isinstance(member, classmethod | staticmethod) or inspect.isfunction(member):
                yield from arguments(f"{name}.{key}", getattr(thing, key))
            elif isinstance(member, property):
                yield f"{name}.{key}"


def commands(prefix, command):
    yield prefix
    for parameter in command.params:
        yield f"{prefix} {parameter.opts[0]}"
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from commands(f"{prefix} {name}", command.get_command(None, name))


def public_names():
    for file in PACKAGE.rglob("*.py"):
        if "\n__all__ = " in file.read_text():
            parts = file.relative_to(PACKAGE.parent).with_suffix("").parts
            module = ".".join(parts).removesuffix(".__init__")
            yield from ((module, name) for name in importlib.import_module(module).__all__)


def old_names():
    """Those pinned in a module that has since moved."""
    for line in PINNED.read_text().splitlines():
        parts = re.match(r"[\w.]*", line)[0].split(".")
        modules = [".".join(parts[:length]) for length in range(2, len(parts))]
        if moved := [module for module in modules if homes_of(module) != (module,)]:
            yield moved[-1], parts[moved[-1].count(".") + 1]


def surface():
    for module, name in {*public_names(), *old_names()}:
        yield from describe(f"{module}.{name}", getattr(importlib.import_module(module), name))
    yield from commands("command covey", cli.commands)
    for table in TABLES:
        for field in dataclasses.fields(getattr(layout, f"{table}Table")):
            yield f"deployment {table.lower()}.{field.name}"
    for mission in mission_names():
        yield f"mission {mission}"
        yield from (
            f"mission {mission} {name}" for name in open_target(mission).tables.get("vars", ())
        )


def test_the_public_api_is_as_pinned():
    pinned, found = set(PINNED.read_text().splitlines()), set(surface())
    assert sorted(pinned - found) == [], "these are gone, which breaks users' programs"
    assert sorted(found - pinned) == [], "these are new, and will have to be kept for good"


def test_the_manual_names_only_what_is_public():
    public = set(public_names())
    for page in (PACKAGE.parent / "docs").rglob("*.md"):
        for module, name in re.findall(r"`(covey(?:\.\w+)+)[.:](\w+)[`(]", page.read_text()):
            if (module, name) not in public and tuple(module.rsplit(".", 1)) not in public:
                importlib.import_module(f"{module}.{name}")


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(set(surface()))) + "\n")
