"""The API pages as they are committed: short, plain Markdown that reads well on a git host."""

import re
from collections.abc import Iterator

from covey.messages.declare import is_message_type
from docs.generate import members, public
from docs.generate.public import ROOT, Name

FOLDER = ROOT / "docs/reference/api"
RENEW = "python -m docs.generate"
_NOTE = f"<!-- Made from docstrings by `{RENEW}`. Do not edit. -->"
_INDEX = """# Python API

A name is public if its module's `__all__` lists it. Public names keep working in later releases.

On a git host these pages give each name's summary with a link to its source, and the fields of each
message. In the site they also give signatures, whole docstrings, and each actor's parameters and
topics. `make docs` builds it in `build/site`, and `.venv/bin/mkdocs serve` serves it with a search.
"""


def package_of(page: str) -> str:
    """The package that holds all of the page's modules."""
    first = next(iter(public.pages()[page])).split(".")
    return ".".join(first[: first.index(page) + 1])


def texts() -> dict[str, str]:
    """The text of each page, by the name of its file."""
    found, index = {}, [_INDEX]
    for page, modules in sorted(public.pages().items(), key=lambda item: package_of(item[0])):
        package = package_of(page)
        index.append(f"- [`{package}`]({page}.md): {public.summary(public.source(package))}")
        lines = [f"# {package}"]
        if page == "messages":
            lines += ["", public.docstring(public.source(package))]
        for module, names in modules.items():
            lines += ["", f"## {module}", ""] if module != package else [""]
            lines += _module(names)
        found[f"{page}.md"] = "\n".join(lines)
    found["README.md"] = "\n".join(index)
    return {file: re.sub(r"\n{3,}", "\n\n", f"{t}\n\n{_NOTE}\n") for file, t in found.items()}


def stale() -> list[str]:
    """The committed pages that differ from what the source gives now."""
    committed, wanted = (
        {file.name: file.read_text("utf-8") for file in FOLDER.glob("*.md")},
        texts(),
    )
    return sorted(file for file in committed | wanted if committed.get(file) != wanted.get(file))


def write() -> None:
    wanted = texts()
    FOLDER.mkdir(parents=True, exist_ok=True)
    for file in FOLDER.glob("*.md"):
        file.unlink()
    for name, text in wanted.items():
        (FOLDER / name).write_text(text, "utf-8")


def _module(names: list[Name]) -> Iterator[str]:
    own = [name for name in names if public.home(name) == name]
    messages = [name for name in own if is_message_type(name.value)]
    for name in own:
        if name not in messages:
            listed = isinstance(name.value, type) and public.page_of(name.module) == "messages"
            choices = [f"`{field.name}`" for field in members.fields(name.value)] if listed else []
            yield f"- {_link(name)}: {public.summary(name.definition)} {', '.join(choices)}".strip()
    if others := [_link(name) for name in names if name not in own]:
        yield f"- Also {', '.join(others)}."
    for name in messages:
        about = f"{public.docstring(name.definition)} {members.expiry(name.value)}".strip()
        yield f"\n### {_link(name)}\n\n{about}\n"
        for key, kind, default, meaning in members.fields(name.value):
            kind = re.sub(r"covey\.(\w+\.)+", "", kind)
            yield f"- `{key}: {kind}{default and f' = {default}'}` {meaning}".strip()


def _link(name: Name) -> str:
    return f"[`{name.name}`](../../../{public.file_of(name.definition)})"
