"""Score the team on run 6 of MRCLAM, and its covariances over made-up runs."""

import statistics
from pathlib import Path

from benchmarks.seeds import Case, benchmark, may_fail
from covey.actors.estimators.consistency import nees_bounds

RUN_6 = Path(__file__).parents[4] / "shared/data/MRCLAM_Dataset6.tar.gz"


def shares_of_the_drift(results):
    """Prints each error as a share of dead reckoning's."""
    for figures in (result.figures for result in results):
        who = "blind_" if "blind_rmse_m" in figures else ""
        share = figures[f"{who}rmse_m"] / figures[f"{who}dead_reckoning_rmse_m"]
        robots = [f"robot{number}" for number in range(1, 6)]
        worst = max(figures[f"{r}_rmse_m"] / figures[f"{r}_dead_reckoning_m"] for r in robots)
        print(f"  {share:.1%} of dead reckoning's error, and {worst:.1%} for the worst robot")
    return True


def is_not_too_sure(results):
    low, high = nees_bounds(3, len(results))
    print(f"  the mean NEES of an exact filter would be from {low:.2f} to {high:.2f}")
    return statistics.mean(result.figures["nees"] for result in results) <= high


def run_6(passes=None, **variables):
    return Case({"data": str(RUN_6), **variables}, "0", passes, together=shares_of_the_drift)


CASES = {
    "all": run_6(),
    "not-sharing": run_6(sharing=False),
    **{f"robot{number}": run_6(landmarks=number) for number in range(1, 6)},
    **{f"loss-{p}": run_6(may_fail, landmarks=1, loss=p) for p in (0.3, 0.6, 0.9, 0.97, 1.0)},
    "made-up": Case(together=is_not_too_sure),
    "made-up-robot1": Case({"landmarks": 1}, together=is_not_too_sure),
}

if __name__ == "__main__":
    benchmark("team-localization", CASES, seeds="0-9", about=__doc__)
