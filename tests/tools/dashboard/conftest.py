import shutil
from pathlib import Path

import pytest


@pytest.fixture
def safari(tmp_path):
    """The deployment's name is that of its file."""
    shutil.copy(Path(__file__).with_name("safari.py"), tmp_path)
    path = tmp_path / "<i>safari.toml"
    path.write_text('[robots.jeep.actors.driver]\ntype = "safari:Jeep"\n')
    return path.name
