"""The dashboard of a team that runs on other hosts."""

import pytest

from tests.tools.orchard import write_orchard

pytestmark = pytest.mark.hosts


def test_its_drawing_is_found_in_the_operators_folder(site, tmp_path):
    pytest.importorskip("starlette", reason="the extra `dashboard` is not installed")
    hosts, deployment = site("one"), write_orchard(tmp_path / "project")
    deployment.write_text(hosts.placing(picker="one") + deployment.read_text())
    run = hosts.launch(deployment, "--dashboard", "--duration", 120)
    # The drawing has one faulty function, which can fail only on a message from the other host.
    complaint = next(line for line in run.process.stderr if "the drawing is incomplete" in line)
    assert "weather for Tree failed on /picker/tree" in complaint
    assert (tmp_path / "project/imported").exists()
