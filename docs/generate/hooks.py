"""MkDocs hooks, which bring the API and the files outside docs/ into the site.

Pages link to files as they lie in the repository, so that a git host can follow the links. Here
each file that is linked to gets a page, and each link is pointed at that page.
"""

import fnmatch
import logging
import posixpath
import re
from pathlib import PurePosixPath
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from docs.generate import full, plain, public
from docs.generate.public import ROOT

_CODE_OR_LINK = re.compile(
    r"^ *(`{3,}).*?^ *\1$|\[(?P<text>[^\]]*)\]\((?!\w+:)(?P<target>[^)#\s]+)(?P<anchor>#[^)]*)?\)",
    re.MULTILINE | re.DOTALL,
)
_PICTURES = (".png", ".jpg", ".gif", ".svg")
_log = logging.getLogger("mkdocs.hooks")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    if stale := plain.stale():
        _log.warning(f"API pages are out of date ({', '.join(stale)}). Run `{plain.RENEW}`.")
    waiting = [f"docs/{file.src_uri}" for file in files.documentation_pages()]
    waiting += [f"covey/missions/{folder}/README.md" for folder in public.missions()]
    waiting.append("covey/missions/README.md")
    done = set()
    while waiting:
        if (path := waiting.pop()) not in done:
            done.add(path)
            if old := files.get_file_from_path(_place(path)):
                files.remove(old)
            content = (
                (ROOT / path).read_bytes() if path.endswith(_PICTURES) else _page(path, waiting)
            )
            files.append(File.generated(config, _place(path), content=content))
    places = sorted((f.src_uri for f in files.documentation_pages()), key=_reading_order)
    config.nav = _expanded(config.nav, places)
    return files


def _place(path: str) -> str:
    """Where a file of the repository lies in the site."""
    page = path if path.endswith((".md", *_PICTURES)) else f"{path}.md"
    if page == path and path.startswith(("docs/", "covey/missions/")):
        return path.partition("/")[2]
    return "source/" + re.sub(r"(^|/)\.", r"\1", page)  # MkDocs leaves hidden files out.


def _page(path: str, linked: list[str]) -> str:
    """The Markdown for a file. The files that it links to are added to `linked`."""
    file = PurePosixPath(path)
    text = (ROOT / path).read_text("utf-8")
    if file.suffix != ".md":
        head = f"---\nsearch: {{exclude: true}}\nhide: [toc]\n---\n# `{path}`"
        return f'{head}\n\n``````{file.suffix[1:] or "text"} linenums="1"\n{text}``````\n'
    if ROOT / file.parent == plain.FOLDER and file.stem in public.pages():
        text = full.api_page(file.stem)
    elif file.match("covey/missions/*/README.md"):
        title = f"---\ntitle: {file.parent.name.replace('_', '-')}\n---\n"
        text = f"{title}{text}\n{full.mission_appendix(file.parent.name)}"
    return relinked(text, path, linked)


def relinked(text: str, path: str, linked: list[str]) -> str:
    """The text of the page at `path`, with the links that it needs in the site."""

    def relink(link: re.Match[str]) -> str:
        if not link["target"]:
            return link[0]
        target = posixpath.normpath(PurePosixPath(path).parent / link["target"]).lstrip("/")
        if (ROOT / target / "README.md").is_file():
            target += "/README.md"
        if (ROOT / target).is_dir():
            return link["text"]
        if not (ROOT / target).is_file():
            return link[0]  # MkDocs reports it.
        for name in public.homes().values():
            if link["text"] == f"`{name.name}`" and target == public.file_of(name.definition):
                return f"[{link['text']}][{name.path}]"
        linked.append(target)
        place = posixpath.relpath(_place(target), posixpath.dirname(_place(path)) or ".")
        anchor = link["anchor"] if link["anchor"] and target.endswith(".md") else ""
        return f"[{link['text']}]({place}{anchor})"

    return _CODE_OR_LINK.sub(relink, text)


def _reading_order(place: str) -> list[Any]:
    page = PurePosixPath(place).stem
    name = plain.package_of(page) if "/api/" in place and page in public.pages() else place
    name = name.replace("covey.actors", "covey.~")  # The toolbox's many pages come last.
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _expanded(nav: Any, places: list[str]) -> Any:
    """The navigation, with each pattern replaced by the pages that match it."""
    if isinstance(nav, dict):
        return {title: _expanded(inner, places) for title, inner in nav.items()}
    if isinstance(nav, str):
        return nav
    entries: list[Any] = []
    for entry in nav:
        if isinstance(entry, str) and "*" in entry:
            entries += [place for place in fnmatch.filter(places, entry) if place not in entries]
        else:
            entries.append(_expanded(entry, places))
    return entries
