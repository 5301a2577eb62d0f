"""Find and parse a deployment file, and put values in the place of its variables."""

import functools
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from covey.deploy.toml_text import MAX_DEPTH, parse_toml
from covey.errors import InputError, brief, suggest
from covey.formats.text import read_text

MAX_DEPLOYMENT_BYTES = 2**20
MAX_CHAIN_FILES = 32
MAX_CHAIN_CHARACTERS = 4 * 2**20
MISSIONS = Path(__file__).resolve().parent.parent / "missions"
MISSION_FILE = "mission.toml"

_PASTED = (
    ("\u00a0\u202f\u200b\ufeff", "a no-break or invisible space; retype it"),
    ("\u201c\u201d\u201e\u2018\u2019", "curly quotes; use straight ones"),
    (("```",), "a Markdown fence; remove it"),
    ("\\", "a backslash; put a Windows path in 'single quotes'"),
)
VARIABLE = re.compile(r"\$\$\{|\$\{([^{}]*)\}")


@dataclass(frozen=True)
class Document:
    """A deployment as written. `label` names it in errors; relative paths start at `folder`."""

    label: str
    name: str
    folder: Path
    tables: dict[str, Any]
    sources: tuple[Path, ...] = ()
    """The file, and those that it extends."""


def mission_names() -> list[str]:
    return sorted(map(_name_of, MISSIONS.glob(f"*/{MISSION_FILE}")))


def mission_folder(name: str) -> Path:
    return MISSIONS / name.replace("-", "_")


def _name_of(file: Path) -> str:
    """A bundled mission is named after its folder, and any other deployment after its file."""
    folder = file.resolve().parent
    return folder.name.replace("_", "-") if folder.parent == MISSIONS else file.stem


def open_target(target: str) -> Document:
    """A deployment file, or else the bundled mission of that name."""
    paths: list[Path] = []
    sources: list[Path] = []
    chain: list[dict[str, Any]] = []
    name, folder, trail, characters = target, Path(), "", 0
    while True:
        try:
            paths.append(path := _find(name, folder))
            characters += len(text := read_text(path, MAX_DEPLOYMENT_BYTES))
            chain.append(tables := _parsed(text, name))
        except InputError as error:
            raise InputError(f"{trail}{error}") from None
        if characters > MAX_CHAIN_CHARACTERS or len(chain) > MAX_CHAIN_FILES:
            raise InputError(
                f"{target}: extends: a chain has at most {MAX_CHAIN_FILES} files, "
                f"with {MAX_CHAIN_CHARACTERS:,} characters in all"
            )
        sources.append(path.resolve())
        if (base := tables.pop("extends", None)) is None:
            break
        if not isinstance(base, str) or "\0" in base or sources[-1] in sources[:-1]:
            raise InputError(f"{trail}{name}: extends: expected another file or a mission's name")
        name, folder, trail = base, sources[-1].parent, f"{trail}{name}: extends "
    merged = functools.reduce(overlaid, reversed(chain))
    return Document(target, _name_of(paths[0]), sources[0].parent, merged, tuple(sources))


def _find(target: str, folder: Path) -> Path:
    path = folder / target
    if os.path.isfile(path):
        return path
    if target in mission_names():
        return mission_folder(target) / MISSION_FILE
    if not path.suffix and len(path.parts) == 1:
        hint = suggest(target, mission_names())
        raise InputError(f"{target}: there is no such file or bundled mission.{hint}")
    return path


def _parsed(text: str, label: str) -> dict[str, Any]:
    try:
        return parse_toml(text)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    except ValueError as error:
        raise InputError(f"{label}: not valid TOML: {error}{_likely_cause(text, error)}") from None


def _likely_cause(text: str, error: ValueError) -> str:
    """Of what comes with pasting from a page or a word processor, or with a Windows path."""
    found = re.search(r"line (\d+)", str(error))
    line = "".join(text.split("\n")[int(found[1]) - 1 :][:1]) if found else ""
    for marks, cause in _PASTED:
        if any(mark in line for mark in marks):
            return f". That line holds {cause}"
    return ""


def overlaid(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key, and anything else is replaced."""
    merged = dict(base)
    for key, value in own.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = overlaid(base[key], value) if both else value
    return merged


class Text(str):
    """A value from the command line: text where text is wanted, and otherwise read as TOML."""

    def parsed(self) -> Any:
        """Raises InputError for a list or a table that is past a limit."""
        if self.lower() in ("true", "false"):
            return self.lower() == "true"
        try:
            table = parse_toml(f"value = {self}")
            if len(table) == 1 and isinstance(table["value"], int | float | str | list | dict):
                return table["value"]
        except InputError as error:
            if self.lstrip().startswith(("[", "{")):
                raise InputError(f"{brief(str(self))}: {error}") from None
        except ValueError:
            pass
        try:
            return float(self)  # Such as ".5", which TOML refuses.
        except ValueError:
            return str(self)

    def as_text(self) -> str:
        parsed = self.parsed()
        return parsed if isinstance(parsed, str) else str(self)


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """The `--set NAME=VALUE` options."""
    settings = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals or not name.strip():
            raise InputError(f"--set {assignment}: expected NAME=VALUE")
        settings[name.strip()] = text = Text(value)
        try:
            text.parsed()
        except InputError as error:
            raise InputError(f"{name.strip()}={error}") from None
    return settings


def leading_variable(value: Any) -> str | None:
    """The variable that a text begins with, if it does."""
    found = VARIABLE.match(value) if isinstance(value, str) else None
    return found[1] if found else None


def substitute(value: Any, variables: Mapping[str, Any], place: str, depth: int = 0) -> Any:
    """A string that is just "${name}" takes the variable's own type. "$${" stands for "${"."""
    if depth > MAX_DEPTH:
        raise InputError(f"{place[:80]}: nests deeper than {MAX_DEPTH} levels")
    if isinstance(value, dict):
        return {
            key: substitute(item, variables, f"{place}.{str(key)[:80]}", depth + 1)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [substitute(item, variables, place, depth + 1) for item in value]
    if not isinstance(value, str):
        return value

    def look_up(name: str) -> Any:
        if name not in variables:
            raise InputError(f'{place}: there is no variable "{name}".{suggest(name, variables)}')
        return variables[name]

    def as_text(match: re.Match[str]) -> str:
        if match[1] is None:
            return "${"
        found = look_up(match[1])
        if isinstance(found, list | dict):
            raise InputError(f"{place}: {brief(found)} cannot be part of a text")
        return str(found).lower() if isinstance(found, bool) else str(found)

    if (whole := VARIABLE.fullmatch(value)) and whole[1] is not None:
        return look_up(whole[1])
    return VARIABLE.sub(as_text, value)
