import functools

import pytest

from tests.launching import write_team


@pytest.fixture
def team(tmp_path):
    return functools.partial(write_team, tmp_path, "runtime/safety/crew.py")
