"""Survey the pit on both paths, and cut the radio link at moments that follow from the seed."""

import numpy as np

from benchmarks.seeds import Case, benchmark


def cuts(seed):
    """The link dies four times for 5 s: both ways, each way alone, and both ways again."""
    starts = 2 + 12 * np.arange(4) + np.random.default_rng(seed).uniform(0, 4, 4)
    ends = ["platform", "carriage"]
    return [
        {"kind": "partition", "process": ends[n % 2], "to": ends[1 - n % 2]}
        | {"one_way": n in (1, 2), "at_s": at, "for_s": 5.0}
        for n, at in enumerate(starts.tolist())
    ]


def is_safe_and_done(result):
    return result.success and not result.broken


CASES = {
    "pulse": Case(),
    "sine": Case({"path": "sine"}),
    "slow": Case({"speed_m_s": 0.075, "run_s": 320.0}),
    "moon": Case({"gravity": 1.62, "wind_m_s": 0.0}),
    "cut": Case({"run_s": 40.0}, faults=cuts),
}

if __name__ == "__main__":
    benchmark("tyrobot", CASES, seeds="0-4", passes=is_safe_and_done, about=__doc__)
