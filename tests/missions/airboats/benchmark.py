"""Compare the airboats' three controllers, and check the coverage when a boat drops out.

python -m tests.missions.airboats.benchmark [steering|dropout]... [--seeds N]
"""

import statistics
import sys
from typing import Any

import click
from threadpoolctl import threadpool_limits

from benchmarks.seeds import mission

WATERS = {"calm": {"current": 0.0, "wind": 0.0}, "current": {}, "strong": {"current": 0.8}}
COLUMNS = (
    "cross_track_settled_m",
    "cross_track_rms_m",
    "coverage",
    "map_rmse",
    "closest_boats_m",
    "groundings",
    "time_s",
)


def survey(seed: int, **variables: object) -> dict[str, Any]:
    result = mission("airboats", seed, **variables)
    return {**result.figures, "success": result.success, "time_s": result.time}


def report(title: str, runs: list[dict[str, Any]]) -> bool:
    print(f"{title}: {sum(run['success'] for run in runs)} of {len(runs)} succeed")
    for name in COLUMNS:
        values = [run[name] for run in runs]
        least, mean, most = min(values), statistics.mean(values), max(values)
        print(f"  {name:22} least {least:8.3f}   mean {mean:8.3f}   most {most:8.3f}", flush=True)
    return all(run["success"] for run in runs)


def steering(seeds: int) -> bool:
    passed = True
    for controller in ("pid", "open-loop", "feedback"):
        for name, water in WATERS.items():
            runs = [survey(seed, controller=controller, **water) for seed in range(seeds)]
            may_fail = controller == "open-loop" and name != "calm"
            passed &= report(f"{controller}, {name}", runs) or may_fail
    return passed


def dropout(seeds: int) -> bool:
    runs = [survey(n, dropout=n % 3 + 1, dropout_s=10.0 + 37 * n % 150) for n in range(seeds)]
    return report("one boat drops out", runs) and all(run["boats_lost"] for run in runs)


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(["steering", "dropout"]))
@click.option("--seeds", type=click.IntRange(1), help="Default: 5 for steering, 20 for dropout.")
def main(names: tuple[str, ...], seeds: int | None) -> None:
    parts = {"steering": lambda: steering(seeds or 5), "dropout": lambda: dropout(seeds or 20)}
    with threadpool_limits(1):
        passed = [parts[name]() for name in names or parts]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
