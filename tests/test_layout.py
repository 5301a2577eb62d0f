"""The layout's rules catch what they are there for, and no other test needs a mission."""

import re

import pytest

from covey.deploy.document import mission_names
from tests.import_rules import ROOT, algorithm_faults, lineage, mission_faults

TREE = {
    "__init__.py": '__all__ = ["Actor", "on"]\n_HOMES = {"covey.runtime.actor": ("Actor", "on")}',
    "robots/wheels.py": '__all__ = ["roll"]',
    "actors/base.py": "from covey import Actor\nclass Base(Actor): ...",
    "missions/lake/__init__.py": "",
    "missions/lake/mission.toml": "",
    "missions/pond/__init__.py": "",
    "missions/pond/mission.toml": "",
}
BORROWING = "from covey.missions.lake.world import Water"


def faults(rule, root, files):
    for name, text in {**TREE, **files}.items():
        (path := root / "covey" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return [fault.partition(": ")[2] for fault in rule(root)]


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("boat.py", "from covey.robots.wheels import roll, slip"),
        ("boat.py", "def late():\n    from covey.robots.wheels import slip"),
        ("boat.py", "from covey.robots import wheels as w\nw.roll(w.slip)"),
        ("boat.py", "import covey.robots.wheels\ncovey.robots.wheels.slip"),
        ("mission.toml", 'type = "covey.robots.wheels:slip"'),
    ],
)
def test_a_private_name_is_found_however_a_mission_takes_it(tmp_path, file, text):
    found = faults(mission_faults, tmp_path, {f"missions/pond/{file}": text})
    assert found == ["covey.robots.wheels.slip is not public"]


@pytest.mark.parametrize(
    ("extending", "expected"),
    [
        ({}, 1),
        ({"missions/pond/__init__.py": 'EXTENDS = "lake"'}, 0),
        ({"missions/pond/mission.toml": 'extends = "lake"'}, 0),
    ],
)
def test_only_a_mission_that_extends_another_may_import_it(tmp_path, extending, expected):
    files = {"missions/pond/boat.py": BORROWING, **extending}
    assert len(faults(mission_faults, tmp_path, files)) == expected


@pytest.mark.parametrize(("bases", "expected"), [("", 1), ("Base[int]", 0)])
def test_only_a_file_with_an_actor_may_import_the_runtime(tmp_path, bases, expected):
    files = {"actors/filter.py": f"from covey import on\nclass Filter({bases}): ..."}
    assert len(faults(algorithm_faults, tmp_path, files)) == expected


def test_a_mission_is_used_only_by_its_own_tests_and_by_those_of_the_release():
    names = "|".join(mission_names()) or "(?!)"
    calls = r'(?:Simulation\(|open_target\(|extends = |"(?:sim|run|check|sweep)", )'
    uses = re.compile(rf'(?:covey|tests)\.missions\.(\w+)|{calls}"({names})"')
    for file in (ROOT / "tests").rglob("*.py"):
        first, *rest = file.relative_to(ROOT / "tests").parts
        if first not in ("released", "test_layout.py"):
            is_own = first == "missions" and len(rest) > 1
            allowed = lineage(ROOT / "covey/missions" / rest[0]) if is_own else set()
            used = {(a or b).replace("-", "_") for a, b in uses.findall(file.read_text())}
            assert used & {name.replace("-", "_") for name in mission_names()} <= allowed, file
