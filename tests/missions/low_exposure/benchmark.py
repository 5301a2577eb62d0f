"""Fly the example of Chaudhry (2015) at each threshold, and check the targets.

python -m tests.missions.low_exposure.benchmark

The times are of the whole simulated mission, of which planning is a part.
"""

import itertools
import sys
import time

from threadpoolctl import threadpool_limits

from covey.deploy.deployment import prepare
from covey.deploy.document import open_target
from covey.deploy.runs import simulate

THRESHOLDS = (0.5, 0.6, 0.7)
MAX_S = 20.0
SHOWN = ("arrival_s", "max_probability", "longest_lock_s", "detected_if_banked_s")


def main() -> None:
    arrivals, passed = {}, True
    for vehicles, lock, threshold in itertools.product((1, 2), (1, 4), THRESHOLDS):
        settings = {"vehicles": vehicles, "lock_steps": lock, "threshold": threshold}
        deployment = prepare(open_target("low-exposure"), {**settings, "time_scale": 1000.0})
        began, began_cpu = time.monotonic(), time.process_time()
        result = simulate(deployment)
        wall, cpu = time.monotonic() - began, time.process_time() - began_cpu
        figures = {name: round(result.figures.get(name, float("inf")), 4) for name in SHOWN}
        print(settings, result.figures["outcome"], figures, f"{cpu:.2f} s CPU, {wall:.2f} s wall")
        arrivals[vehicles, lock, threshold] = figures["arrival_s"]
        passed &= result.success and wall <= MAX_S
    ordered = all(
        arrivals[freer] <= arrivals[stricter]
        for stricter, freer in itertools.product(arrivals, repeat=2)
        if stricter[0] == freer[0] and stricter[1] <= freer[1] and stricter[2] <= freer[2]
    )
    print(f"never later for a higher threshold or with lock loss: {ordered}")
    sys.exit(0 if passed and ordered else 1)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
