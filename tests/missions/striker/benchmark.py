"""Runs `striker` on a range of seeds, and prints a line for each.

python -m tests.missions.striker.benchmark 100 120 field=9x6
"""

import sys
import time
import tomllib

from covey.testing import Simulation


def run_seeds(mission: str, arguments: list[str]) -> None:
    seeds = range(int(arguments[0]), int(arguments[1]))
    settings = {}
    for name, _, value in (setting.partition("=") for setting in arguments[2:]):
        try:
            settings[name] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            settings[name] = value
    successes = 0
    for seed in seeds:
        began = time.process_time()
        with Simulation(mission, seed=seed, set=settings) as simulation:
            result = simulation.run_to_end()
        figures = {**result.figures, "real_time_x": result.time / (time.process_time() - began)}
        shown = (f"{k}={v:.3g}" if isinstance(v, float) else f"{k}={v}" for k, v in figures.items())
        print(f"{seed:4}", *shown, flush=True)
        successes += bool(result.success)
    print(f"{successes} of {len(seeds)} succeeded")


if __name__ == "__main__":
    run_seeds("striker", sys.argv[1:])
