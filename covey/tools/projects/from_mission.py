"""A bundled mission as a user's own project, which imports nothing of the original."""

import importlib.util
import posixpath
import re
from pathlib import Path

from covey.deploy.document import MISSION_FILE, mission_folder, mission_names
from covey.errors import InputError, suggest
from covey.tools.projects.starter import Project, template

_MODULE = re.compile(r"\bcovey\.missions\.(\w+)")
_EXTENDS = re.compile(r'(?<=^extends = ")[\w-]+(?=")', re.MULTILINE)
_COMMAND = re.compile(r"\b(covey (?:sim|run|check|sweep|doctor) )([\w-]+)(?![\w./])")
_LINK = re.compile(r"\[([^\]]*)\]\((?!https?:|#)([^)#]+)[^)]*\)")
_TEXT = (".py", ".toml", ".md")


def copy_of(mission: str) -> Project:
    """Its deployment, beside a package for it and for each mission that it extends."""
    if mission not in mission_names():
        raise InputError(
            f"--from {mission}: there is no such mission.{suggest(mission, mission_names())}"
        )
    own = mission_folder(mission).name
    packages = {folder: _free_name(folder) for folder in _lineage(own)}
    deployments = {folder: f"{package}/{MISSION_FILE}" for folder, package in packages.items()}
    deployments[own] = MISSION_FILE

    def as_own(text: str) -> str:
        text = _MODULE.sub(lambda found: packages.get(found[1], found[0]), text)
        text = _EXTENDS.sub(lambda found: deployments[mission_folder(found[0]).name], text)
        return _COMMAND.sub(
            lambda found: found[1] + deployments.get(mission_folder(found[2]).name, found[2]), text
        )

    project: Project = {}
    for folder, package in packages.items():
        for file in _files_of(folder):
            name = f"{package}/{file.relative_to(mission_folder(folder)).as_posix()}"
            data = file.read_bytes()
            project[name] = as_own(data.decode()).encode() if file.suffix in _TEXT else data
    project[MISSION_FILE] = project.pop(f"{packages[own]}/{MISSION_FILE}")
    for page in [name for name in project if name.endswith(".md")]:
        project[page] = _without_dead_links(page, project)
    readme = template("mission_README.md").decode().format(mission=mission, package=packages[own])
    extras = {file: template(file) for file in ("test_mission.py", ".gitignore")}
    return {"README.md": readme.encode(), **project, **extras}


def _files_of(folder: str) -> list[Path]:
    found = mission_folder(folder).rglob("*")
    return sorted(file for file in found if file.is_file() and "__pycache__" not in file.parts)


def _lineage(own: str) -> list[str]:
    """That mission's folder, and those that its code and deployment need."""
    folders = [own]
    for folder in folders:  # It grows on the way.
        for file in _files_of(folder):
            text = file.read_text("utf-8") if file.suffix in (".py", ".toml") else ""
            named = _MODULE.findall(text) + _EXTENDS.findall(text)
            folders += {mission_folder(name).name for name in named} - set(folders)
    return folders


def _free_name(package: str) -> str:
    """A project's modules never hide installed ones, so it must not share a name with one."""
    while (installed := importlib.util.find_spec(package)) and installed.origin:
        package = f"my_{package}"
    return package


def _without_dead_links(page: str, project: Project) -> bytes:
    """Links into Covey's manual lead nowhere from the copy, so only their words stay."""

    def kept(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), link[2]))
        exists = any(f"{name}/".startswith(f"{target}/") for name in project)
        return link[0] if exists else link[1]

    return _LINK.sub(kept, project[page].decode()).encode()
