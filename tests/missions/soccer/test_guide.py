import pytest

from tests.manual import ROOT, follow


@pytest.mark.long
def test_the_guides_new_role_works_as_written_in_a_copy_of_the_mission(tmp_path):
    follow([ROOT / "docs/guide/7-start-from-a-mission.md"], tmp_path)
