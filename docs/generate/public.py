"""Find the public names in the tree. A name is public if its module's `__all__` lists it."""

import functools
import importlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import griffe

from covey.messages.declare import is_message_type

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Name:
    """A class, function or constant, under the module that users import it from."""

    module: str
    name: str

    @property
    def path(self) -> str:
        return f"{self.module}.{self.name}"

    @property
    def value(self) -> Any:
        return getattr(importlib.import_module(self.module), self.name)

    @property
    def definition(self) -> griffe.Object:
        try:
            found: griffe.Object | griffe.Alias = source(self.path)
        except KeyError:
            raise LookupError(f"no statement defines {self.path} alone") from None
        return found.final_target if isinstance(found, griffe.Alias) else found


@functools.cache
def _tree() -> griffe.ModulesCollection:
    return griffe.load("covey", search_paths=[ROOT]).modules_collection


def source(path: str) -> Any:
    """What has that dotted name, as it is written. Only the source knows a field's docstring."""
    return _tree()[path]


def docstring(written: griffe.Object | griffe.Alias) -> str:
    return written.docstring.value if written.docstring else ""


def summary(written: griffe.Object) -> str:
    return " ".join(docstring(written).partition("\n\n")[0].split())


def file_of(written: griffe.Object) -> str:
    """Its file, from the root of the repository."""
    return Path(str(written.filepath)).relative_to(ROOT).as_posix()


def modules(package: str) -> Iterator[griffe.Module]:
    """The package and all that lies in it, in alphabetical order."""
    yield (module := source(package))
    for _, member in sorted(module.members.items()):
        if not member.is_alias and member.is_module and not member.name.startswith("_"):
            yield from modules(member.path)


def exported(module: griffe.Module) -> list[Name]:
    """In the order of their definitions, which is the order to read them in."""
    names = [Name(module.path, str(name)) for name in module.exports or ()]
    return sorted(names, key=lambda name: (file_of(name.definition), name.definition.lineno))


@functools.cache
def pages() -> dict[str, dict[str, list[Name]]]:
    """The names on each page, by module. Missions are left to their own pages."""
    found: dict[str, dict[str, list[Name]]] = {}
    for module in modules("covey"):
        if module.exports and not module.path.startswith("covey.missions."):
            found.setdefault(page_of(module.path), {})[module.path] = exported(module)
    return found


def page_of(module: str) -> str:
    """Each part of the package has a page, and so has each shelf of the toolbox and each tool."""
    part, *inner = module.split(".")[1:] or ["runtime"]
    if part in ("actors", "tools"):
        return inner[0]
    return "covey" if part in ("runtime", "errors") else part


@functools.cache
def homes() -> dict[str, Name]:
    """Where each definition is described, since several modules may offer the same one."""
    names = [name for page in pages().values() for names in page.values() for name in names]
    names.sort(key=lambda name: (page_of(name.module) != "messages", name.module.count(".")))
    return {name.definition.path: name for name in reversed(names)}


def home(name: Name) -> Name:
    return homes().get(name.definition.path, name)


def names_of_mission(folder: str) -> tuple[list[Name], list[Name]]:
    """Its own messages, and its other public names."""
    inside = list(modules(f"covey.missions.{folder}"))
    classes = [
        Name(module.path, member.name)
        for module in inside
        for member in module.members.values()
        if not member.is_alias and member.is_class
    ]
    messages = [name for name in classes if is_message_type(name.value)]
    return messages, [name for m in inside for name in exported(m) if name not in messages]


def missions() -> list[str]:
    return sorted(file.parent.name for file in ROOT.glob("covey/missions/*/README.md"))
