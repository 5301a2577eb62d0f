import math

import pytest

from covey import on
from covey.actors.worlds.judge import Judge
from covey.messages.activity import Activity
from covey.testing import Simulation


class Umpire(Judge):
    SUCCESS = "arrived"

    @on("activity")
    def decide(self, activity: Activity) -> None:
        self.conclude(activity.failure, outcome=activity.scenario or None)

    def figures(self):
        return {"error_m": 1 / 3, "unmeasured": math.nan, "laps": 2}


class Lenient(Umpire):
    DECIMALS = None

    def failure_at_stop(self):
        return None


@pytest.mark.parametrize(
    ("activity", "success", "outcome"),
    [
        (Activity(""), True, "arrived"),
        (Activity("towed home"), True, "towed home"),
        (Activity("towed home", failure="sunk"), False, "sunk"),
        (None, False, "cut short"),
    ],
)
def test_a_run_has_one_verdict_and_its_figures_however_it_ends(activity, success, outcome):
    team = Simulation.of(Umpire)
    if activity:
        team.send("activity", activity)
    result = team.finish()
    assert result.success == success
    assert result.figures == {"outcome": outcome, "error_m": 0.3333, "unmeasured": None, "laps": 2}


def test_a_judge_may_pass_a_stopped_run_and_keep_every_digit():
    result = Simulation.of(Lenient).finish()
    assert (result.success, result.figures["error_m"]) == (True, 1 / 3)
