"""Fly the example of Chaudhry (2015) at each threshold, and check the targets."""

import itertools
import math

from benchmarks.seeds import Case, benchmark
from covey.runtime.result import Result

MAX_S = 20.0
"""For the whole simulated mission, of which planning is a part."""
SETTINGS = {
    f"{vehicles}-aircraft-lock-{lock}-at-{threshold}": (vehicles, lock, threshold)
    for vehicles, lock, threshold in itertools.product((1, 2), (1, 4), (0.5, 0.6, 0.7))
}
CASES = {
    title: Case({"vehicles": vehicles, "lock_steps": lock, "threshold": limit, "time_scale": 1e3})
    for title, (vehicles, lock, limit) in SETTINGS.items()
}


def in_time(result: Result) -> bool:
    return result.success and result.figures["wall_s"] <= MAX_S


def never_later(runs: dict[str, list[Result]]) -> bool:
    arrivals = {
        SETTINGS[name]: run[0].figures.get("arrival_s", math.inf) for name, run in runs.items()
    }
    ordered = all(
        arrivals[freer] <= arrivals[stricter]
        for stricter, freer in itertools.product(arrivals, repeat=2)
        if stricter[0] == freer[0] and stricter[1] <= freer[1] and stricter[2] <= freer[2]
    )
    print(f"never later for a higher threshold or with lock loss: {ordered}")
    return ordered


if __name__ == "__main__":
    benchmark("low-exposure", CASES, seeds="0", passes=in_time, overall=never_later, about=__doc__)
