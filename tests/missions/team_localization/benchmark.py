"""Score team-localization on a MRCLAM run, and its covariances over simulated runs.

python -m tests.missions.team_localization.benchmark [all|blind|loss|simulated]... [--data RUN] \
    [--seeds N]
"""

import statistics
import sys
import time
from pathlib import Path
from typing import Any

import click
from threadpoolctl import threadpool_limits

from benchmarks.seeds import mission
from covey.actors.estimators.consistency import nees_bounds

RUN_6 = Path(__file__).parents[4] / "shared" / "data" / "MRCLAM_Dataset6.tar.gz"
ROBOTS = range(1, 6)


def play(seed: int = 0, data: str = "", **variables: object) -> dict[str, Any]:
    began = time.process_time()
    result = mission("team-localization", seed, data=data, **variables)
    if result.bad_input:
        raise click.ClickException(result.bad_input)
    figures, who = result.figures, "blind_" if "blind_rmse_m" in result.figures else ""
    error, drift = figures[f"{who}rmse_m"], figures[f"{who}dead_reckoning_rmse_m"]
    shares = [figures[f"robot{n}_rmse_m"] / figures[f"robot{n}_dead_reckoning_m"] for n in ROBOTS]
    print(
        f"seed {seed} {variables}: {figures['outcome']}; {who}rmse {error:.3f} m of {drift:.2f} m "
        f"({error / drift:.1%}, worst robot {max(shares):.1%}); NEES {figures['nees']:.2f}, "
        f"{figures['nees_inside_95']:.1%} inside, by robot "
        f"{[round(figures[f'robot{n}_nees'], 1) for n in ROBOTS]}; {figures['answers']} of "
        f"{figures['hails']} hails answered; {time.process_time() - began:.0f} s of CPU",
        flush=True,
    )
    return {**figures, "success": result.success}


def simulated(seeds: int, **variables: object) -> bool:
    runs = [play(seed, **variables) for seed in range(seeds)]
    nees, (low, high) = statistics.mean(run["nees"] for run in runs), nees_bounds(3, seeds)
    error = statistics.mean(run["rmse_m"] for run in runs)
    print(
        f"mean rmse {error:.3f} m, NEES {nees:.2f}; an exact filter gives {low:.2f} to {high:.2f}"
    )
    return nees <= high and all(run["success"] for run in runs)


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(["all", "blind", "loss", "simulated"]))
@click.option("--data", default=str(RUN_6), help="Default: run 6, in ../shared/data.")
@click.option("--seeds", type=click.IntRange(1), default=10, show_default=True)
def main(names: tuple[str, ...], data: str, seeds: int) -> None:
    names, passed = names or ("all", "blind", "loss", "simulated"), []
    with threadpool_limits(1):
        if "all" in names:
            passed += [play(data=data)["success"], play(data=data, sharing=False)["success"]]
        if "blind" in names:
            passed += [play(data=data, landmarks=n)["success"] for n in ROBOTS]
        if "loss" in names:
            for loss in (0.3, 0.6, 0.9, 0.97, 1.0):
                play(data=data, landmarks=1, loss=loss)
        if "simulated" in names:
            passed += [simulated(seeds), simulated(seeds, landmarks=1)]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
