"""The API pages as the site shows them: instructions for mkdocstrings, and tables of fields."""

import dataclasses
import enum
import html
import json
import re
from collections.abc import Iterable, Iterator

from covey import Actor, Scenario
from covey.messages.declare import is_message_type
from docs.generate import members, plain, public
from docs.generate.public import Name

_MADE_BY_THE_RUNTIME = ("Assignment", "Task", "Timer")


def api_page(page: str) -> str:
    package = plain.package_of(page)
    about = public.source(package)
    parts = [f"# {package}", public.summary(about) if page == "covey" else public.docstring(about)]
    for module, names in public.pages()[page].items():
        if module != package:
            title = module.removeprefix(f"{package}.")
            parts += [f'## {module} {{#{module} data-toc-label="{title}"}}']
            parts += [public.docstring(public.source(module))]
        for name in names:
            if public.home(name) == name:
                parts += _entry(name, 2 if module == package else 3)
        if others := [public.home(name) for name in names if public.home(name) != name]:
            links = ", ".join(f"[`{name.name}`][{name.path}]" for name in others)
            parts.append(f"`{module}` also offers {links}.")
    return "\n\n".join(parts)


def mission_appendix(folder: str) -> str:
    parts = []
    for title, names in zip(
        ("Messages", "Python API"), public.names_of_mission(folder), strict=True
    ):
        parts += [f"## {title}"] if names else []
        parts += [part for name in names for part in _entry(name, 3)]
    return "\n\n".join(parts)


def _entry(name: Name, level: int) -> Iterator[str]:
    value = name.value
    is_class = isinstance(value, type)
    tabled = is_class and (dataclasses.is_dataclass(value) or issubclass(value, Actor | enum.Enum))
    if is_message_type(value):  # The anchor that its heading has on a git host.
        yield f'<span id="{name.name.lower()}"></span>'
    has_signature = not (is_message_type(value) or name.name in _MADE_BY_THE_RUNTIME)
    yield _instruction(name.path, level, merge_init_into_class=has_signature)
    yield '<div class="members" markdown>'
    if is_message_type(value):
        yield members.expiry(value) or "It does not expire."
    if tabled:
        first = "Parameter" if issubclass(value, Actor | Scenario) else "Field"
        rows = [
            (f"`{key}`", _type(kind), f"`{default}`" if default else "", meaning)
            for key, kind, default, meaning in members.fields(value)
        ]
        first = "Member" if issubclass(value, enum.Enum) else first
        yield _table((first, "Type", "Default", "Meaning"), rows)
    if is_class and issubclass(value, Actor):
        rows = [
            (a, f"`{b}`", _type(kind), remarks) for a, b, kind, remarks in members.topics(value)
        ]
        yield _table(("", "Topic", "Type", "Remarks"), rows)
    file = public.file_of(name.definition)
    is_public = name.name in (public.source(name.module).exports or ())
    usage = f"`from {name.module} import {name.name}` · " if is_public else ""
    yield f"{usage}[source](/{file})\n{{ .origin }}"
    for key in members.methods(value) if is_class else ():
        yield _instruction(f"{name.path}.{key}", level + 1)
    yield "</div>"


def _instruction(path: str, level: int, **options: bool) -> str:
    return f"::: {path}\n    options: {json.dumps({'heading_level': level, **options})}"


def _type(text: str) -> str:
    """Public classes become links."""
    link = r'<autoref identifier="\g<0>" optional>\1</autoref>'
    linked = re.sub(r"covey\.(?:\w+\.)+(\w+)", link, html.escape(text, quote=False))
    return text and f"<code>{linked.replace('|', '&#124;')}</code>"


def _table(heads: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    """Without its empty columns."""
    columns = [
        (c[0], "---", *c[1:]) for c in zip(heads, *rows, strict=True) if "".join(c[1:]).strip()
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
