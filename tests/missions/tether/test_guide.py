import pytest

from tests.manual import ROOT, follow


@pytest.mark.long
def test_the_guides_first_page_works_as_written(tmp_path):
    follow([ROOT / "docs/guide/1-install.md"], tmp_path)
