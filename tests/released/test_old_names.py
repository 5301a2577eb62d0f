"""Modules that have moved still answer to their released names, which nothing else uses."""

import ast
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from covey.old_names import MOVED, homes_of
from covey.runtime.blueprint import load_reference

ROOT = Path(__file__).parents[2]


def test_a_module_that_only_moved_is_the_same_object_and_loses_its_name_to_nothing():
    for old in (f"covey.{name}" for name in MOVED):
        module, homes = import_module(old), homes_of(old)
        package, _, last = old.rpartition(".")
        exec(f"from {package} import {last}", imported := {})
        assert imported[last] is module
        assert not set(homes) & {f"covey.{name}" for name in MOVED}, old
        assert [import_module(home).__name__ for home in homes] == list(homes)
        if len(homes) == 1:
            assert module is sys.modules[homes[0]], old
    for name, module in list(sys.modules.items()):
        if name.startswith("covey.") and module.__name__ == name:
            package, _, last = name.rpartition(".")
            assert getattr(sys.modules[package], last) is module


def test_each_name_that_a_released_deployment_or_log_holds_is_todays_object(released):
    package = Path(released["PYTHONPATH"]) / "covey"
    deployments = "".join(file.read_text() for file in package.rglob("*.toml"))
    references = set(re.findall(r"covey[\w.]+:\w+", deployments))
    for file in (package / "messages").glob("*.py"):
        for node in ast.parse(text := file.read_text()).body:
            if isinstance(node, ast.ClassDef) and "\n@message" in text and node.name[0] != "_":
                references.add(f"covey.messages.{file.stem}:{node.name}")
    assert len(references) > 250
    for reference in references:
        found = load_reference(reference)
        assert found is getattr(import_module(found.__module__), reference.partition(":")[2])
        assert homes_of(found.__module__) == (found.__module__,)


def test_every_form_of_import_works_first_thing_in_a_program():
    old = next(name for name, homes in MOVED.items() if " " in homes)
    home = import_module(homes_of(f"covey.{old}")[-1])
    name = next(key for key, value in vars(home).items() if isinstance(value, type))
    package, _, last = old.rpartition(".")
    program = (
        f"from covey.{old} import {name} as a; import covey.{old}; import covey.{old} as b;"
        f"from covey.{package} import {last} as c; assert a is b.{name} is c.{name} is "
        f"covey.{old}.{name}; assert not hasattr(b, 'Absent')"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_old_names_stand_only_in_the_table_and_the_pinned_list():
    listed = subprocess.run(["git", "ls-files"], cwd=ROOT, capture_output=True, text=True)
    if listed.returncode:
        pytest.skip("this copy of the source has no git history")
    old = re.compile(rf"\bcovey[./]({'|'.join(name.replace('.', '[./]') for name in MOVED)})\b")
    found = {
        name: match[0]
        for name in listed.stdout.splitlines()
        if (match := old.search((ROOT / name).read_text("latin-1")))
    }
    assert found.keys() == {"tests/public_api.txt"}, found
