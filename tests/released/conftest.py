import shutil
import subprocess
from pathlib import Path

import pytest

RELEASE = "1126a3d"
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The environment in which `covey` is the release's."""
    command = ["git", "-C", ROOT, "archive", RELEASE, "covey"]
    if (
        not shutil.which("git")
        or (packed := subprocess.run(command, capture_output=True)).returncode
    ):
        pytest.skip("this copy of the source has no git history")
    folder = tmp_path_factory.mktemp("release")
    subprocess.run(["tar", "-x", "-C", folder], input=packed.stdout, check=True)
    return {"PYTHONPATH": str(folder)}
