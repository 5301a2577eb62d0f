"""The rules of the layout that import-linter has no contract for, since they are about names."""

import ast
import re
from pathlib import Path

from importlinter import Contract, ContractCheck, output

ROOT = Path(__file__).parent.parent
INERT = {"Fraction", "Limits", "NotNegative", "Positive", "Log", "LoggedMessage"}
"""Bounds on numbers, and the reader of log files. They tie no code to a running actor."""


def source_of(module, root):
    path = root.joinpath(*module.split("."))
    return next((p for p in (path / "__init__.py", path.with_suffix(".py")) if p.is_file()), None)


def assigned(file, name, default):
    for node in ast.parse(file.read_text()).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == name:
            return ast.literal_eval(node.value)
    return default


def names_used(file, root):
    """The (module, name) of all that a Python file or a deployment takes from Covey."""
    if file.suffix == ".toml":
        yield from re.findall(r"\b(covey[\w.]*):(\w+)", file.read_text())
        return
    nodes, modules = list(ast.walk(ast.parse(file.read_text()))), {}
    for node in nodes:
        if isinstance(node, ast.Import):
            modules |= {alias.asname or alias.name: alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "covey":
            for alias in node.names:
                if source_of(f"{node.module}.{alias.name}", root):
                    modules[alias.asname or alias.name] = f"{node.module}.{alias.name}"
                else:
                    yield node.module, alias.name
    for node in nodes:
        module = modules.get(ast.unparse(node.value), "") if isinstance(node, ast.Attribute) else ""
        if module.split(".")[0] == "covey":
            yield module, node.attr


def lineage(folder):
    """The names of a mission's folder, and of those that it extends."""
    in_toml = re.findall(r'^extends = "([\w-]+)"', (folder / "mission.toml").read_text(), re.M)
    base = assigned(folder / "__init__.py", "EXTENDS", "".join(in_toml).replace("-", "_"))
    return {folder.name} | (lineage(folder.with_name(base)) if base else set())


def mission_faults(root=ROOT):
    for deployment in sorted(root.glob("covey/missions/*/mission.toml")):
        own = lineage(deployment.parent)
        for file in (deployment, *sorted(deployment.parent.rglob("*.py"))):
            for module, name in dict.fromkeys(names_used(file, root)):
                use, source = f"{file.relative_to(root)}: {module}.{name}", source_of(module, root)
                if module.startswith("covey.missions."):
                    if module.split(".")[2] not in own:
                        yield f"{use} is of a mission that this one does not extend"
                elif not source or name not in assigned(source, "__all__", ()):
                    yield f"{use} is not public"


def algorithm_faults(root=ROOT):
    files = sorted([*root.glob("covey/actors/**/*.py"), *root.glob("covey/missions/**/*.py")])
    bases = {
        (file, node.name): {re.sub(r"\[.*|^[\w.]*\.", "", ast.unparse(base)) for base in node.bases}
        for file in files
        for node in ast.parse(file.read_text()).body
        if isinstance(node, ast.ClassDef)
    }
    running = {"Actor", "Driver", "Layer", "LayerScenario", "Scenario"}
    while more := {name for (_, name), own in bases.items() if own & running} - running:
        running |= more
    wrappers = {file for (file, _), own in bases.items() if own & running}
    homes = assigned(root / "covey/__init__.py", "_HOMES", {})
    home_of = {("covey", name): home for home, names in homes.items() for name in names}
    for file in files:
        for module, name in () if file in wrappers else names_used(file, root):
            if (
                home_of.get((module, name), module).startswith("covey.runtime")
                and name not in INERT
            ):
                yield f"{file.relative_to(root)}: holds no actor or scenario, yet imports {name}"


class _Rule(Contract):
    def check(self, graph, verbose):
        faults = list(self.faults())
        return ContractCheck(kept=not faults, metadata={"faults": faults})

    def render_broken_contract(self, check):
        for fault in check.metadata["faults"]:
            output.print_error(fault, bold=False)


class MissionImports(_Rule):
    faults = staticmethod(mission_faults)


class PlainAlgorithms(_Rule):
    faults = staticmethod(algorithm_faults)
