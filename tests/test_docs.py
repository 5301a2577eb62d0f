"""The manual is true. What needs a mission is tested with that mission, or in `released`."""

import itertools
import re

import pytest

from tests import manual
from tests.manual import GUIDE, MISSIONS, PAGES, ROOT, label

MISSION_PAGES = sorted(MISSIONS.glob("*/README.md"))
WALK_THROUGHS = [
    page
    for page in PAGES
    if page not in GUIDE and ' title="' in page.read_text() and not manual.missions_run_by(page)
]


@pytest.mark.long
def test_the_guide_works_as_written_from_page_to_page(tmp_path):
    manual.follow([page for page in GUIDE if not manual.missions_run_by(page)], tmp_path)


def test_the_walk_throughs_of_the_reference_work_as_written(tmp_path_factory):
    for page in WALK_THROUGHS:
        manual.follow([page], tmp_path_factory.mktemp(page.stem))


def test_each_page_of_the_guide_ends_with_a_link_to_the_next():
    for page, following in itertools.pairwise(GUIDE):
        assert page.read_text().endswith(f"]({following.name}).\n")


def test_the_front_page_lists_every_page():
    front = (ROOT / "docs/README.md").read_text()
    pages = [*GUIDE, *(ROOT / "docs/reference").glob("*.md")]
    assert [label(p) for p in pages if f"({p.parent.name}/{p.name})" not in front] == []


@pytest.mark.parametrize("page", PAGES, ids=label)
def test_what_a_page_points_to_exists(page):
    found = manual.dead_ends(page)
    assert [text for text, file in found if not manual.belongs_to_a_mission(file)] == []


@pytest.mark.parametrize("page", MISSION_PAGES, ids=label)
def test_what_a_missions_page_points_to_exists(page):
    assert [text for text, _ in manual.dead_ends(page)] == []
    assert manual.unknown_tests(page) == []


def test_each_invariant_is_on_its_missions_page_or_in_the_reference():
    reference = "".join(page.read_text() for page in (ROOT / "docs/reference").glob("*.md"))
    homes = {page.parent: page.read_text() for page in MISSION_PAGES}
    unlisted = [
        (label(file), name)
        for folder, text in {ROOT / "covey/actors": reference, **homes}.items()
        for file in folder.rglob("*.py")
        for name in re.findall(r'@invariant\(\s*"(.*?)"', file.read_text())
        if name not in " ".join(text.split())
    ]
    assert unlisted == []


@pytest.mark.parametrize(
    ("shown", "figures_vary", "holds"),
    [
        (["won after 2.0 s (3x real time)", "...", "goals 4"], False, True),
        (["won after ...", "falls 0"], False, True),
        (["goals 5"], False, False),
        (["goals 5"], True, True),
        (["kicks 4"], True, False),
        (["goals 4", "falls 0"], False, False),
    ],
)
def test_shown_output_counts_only_if_it_was_printed_in_that_order(shown, figures_vary, holds):
    printed = "won after 2.0 s (17.5x real time)\n  falls  0\n  goals  4\n"
    assert (manual.lines_not_printed(shown, printed, figures_vary) == []) == holds


def test_a_wrong_link_anchor_path_benchmark_or_test_is_found(tmp_path):
    (page := tmp_path / "page.md").write_text(
        "# Variables and `--set`\n[a](#variables-and---set) [b](page.md#set) [c](gone.md)\n"
        "`tests/manual.py` `tests/gone.py` `python -m tests.manual` `python -m tests.gone`\n"
        "`test_gone` `test_the_front_page_lists_every_page`"
    )
    found = [text for text, _ in manual.dead_ends(page)]
    assert found == ["page.md#set", "gone.md", "tests/gone.py", "tests.gone"]
    assert manual.unknown_tests(page) == ["test_gone"]
