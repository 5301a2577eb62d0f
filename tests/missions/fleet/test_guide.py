import pytest

from tests.manual import ROOT, follow

MOTOR_BOARD = """
class Board:
    def __init__(self, timeout_s): pass
    def read_odometry(self): return 1.0, 2.0, 0.5
    def set_velocity(self, forward, turn): print("motors", forward, turn)
"""


@pytest.mark.long
def test_the_page_on_a_robot_of_ones_own_works_as_written(covey, tmp_path):
    follow([ROOT / "docs/guide/8-your-own-robot.md"], tmp_path)
    assert len((tmp_path / "lab/patrol.py").read_text().splitlines()) <= 30

    # With wheels but no lidar, the robots have goals and must not move.
    (tmp_path / "lab/motor_board.py").write_text(MOTOR_BOARD)
    unplugged = "--set=rover.lidar.port=unplugged"
    done = covey("run", "lab/real.toml", unplugged, "--duration", 2, "--record", "real.mcap")
    assert done.returncode == 0, done.stderr
    assert {line for line in done.stdout.splitlines() if "motors" in line} == {"motors 0.0 0.0"}
    assert "theta" in covey("log", "cat", "real.mcap", "/rover1/odometry", "--limit", 1).stdout
