"""Count the unseen starts that reach the ball, after training on the lattice or on a recording.

python -m tests.missions.learned_paths.benchmark [--starts N] [--seed N]
"""

import sys
import tempfile
from pathlib import Path

import click
from threadpoolctl import threadpool_limits

from covey.testing import Simulation


def drill(label: str, seed: int, settings: dict[str, object], record: Path | None = None) -> bool:
    with Simulation("learned-paths", seed=seed, set=settings, record=record) as team:
        result = team.run_to_end(1e6)
    print(f"{label}:", result.figures)
    return result.success


@click.command(help=__doc__)
@click.option("--starts", default=100, show_default=True)
@click.option("--seed", default=100, show_default=True)
def main(starts: int, seed: int) -> None:
    with threadpool_limits(1), tempfile.TemporaryDirectory() as folder:
        passed = drill("the lattice of 80 paths", seed, {"starts": starts})
        for paths in (100, 20):
            log = Path(folder, f"{paths}.mcap")
            drill("the teacher", seed + paths, {"driver": "Teacher", "starts": paths}, log)
            settings = {"starts": starts, "log": log}
            passed &= drill(f"{paths} recorded paths", seed, settings)
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
