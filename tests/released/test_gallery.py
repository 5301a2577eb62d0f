"""What the manual says of the bundled missions, which holds only while all of them are there."""

import pytest

from covey.deploy.document import mission_folder, mission_names
from tests import manual
from tests.manual import GUIDE, MISSIONS, PAGES, ROOT, label

GALLERY = MISSIONS / "README.md"


@pytest.mark.parametrize("mission", mission_names())
def test_the_gallery_shows_each_mission_and_leads_to_its_page(mission):
    (row,) = [row for row in GALLERY.read_text().splitlines() if f"`covey sim {mission}`" in row]
    assert f"[{mission}]({mission_folder(mission).name}/README.md)" in row
    assert "picture.png)" in row


@pytest.mark.parametrize("page", [GALLERY, *PAGES], ids=label)
def test_the_missions_and_tests_that_a_page_points_to_exist(page):
    assert [text for text, _ in manual.dead_ends(page)] == []
    assert manual.unknown_tests(page) == []


def test_a_walk_through_that_needs_a_mission_is_followed_by_that_missions_tests():
    followed = "".join(file.read_text() for file in ROOT.glob("tests/missions/*/test_guide.py"))
    pages = [page for page in PAGES if page in GUIDE or ' title="' in page.read_text()]
    needy = [page for page in pages if manual.missions_run_by(page)]
    assert needy
    assert [label(page) for page in needy if f'"{label(page)}"' not in followed] == []
