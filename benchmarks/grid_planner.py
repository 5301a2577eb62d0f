"""Check the grid planner's lengths on the Moving AI maps, and time it.

python benchmarks/grid_planner.py [--grids FOLDER]
"""

import sys
import time
from pathlib import Path

import click
import numpy as np

from covey.actors.planners.wavefront import Wavefront, shortest_path

GRIDS = Path(__file__).parents[2] / "shared/data/grids"


def grid_lengths(scenarios: Path) -> bool:
    rows = scenarios.with_suffix("").read_text().splitlines()[4:]
    blocked = np.array([[mark not in ".GS" for mark in row] for row in rows]).T
    cases = np.loadtxt(scenarios, skiprows=1, usecols=range(4, 9))
    began = time.process_time()
    lengths = [shortest_path(blocked, *case[:4].astype(int).reshape(2, 2))[1] for case in cases]
    each_ms = 1e3 * (time.process_time() - began) / len(cases)
    optimal = int(np.isclose(lengths, cases[:, 4], atol=1e-4).sum())
    print(f"{scenarios.name}: {optimal} of {len(cases)} optimal, {each_ms:.1f} ms of CPU each")
    return optimal == len(cases)


@click.command(help=__doc__)
@click.option("--grids", type=Path, default=GRIDS, help="Holds NAME.map and NAME.map.scen.")
def main(grids: Path) -> None:
    passed = [grid_lengths(path) for path in sorted(grids.glob("*.map.scen"))]
    if not passed:
        print(f"{grids} holds no scenarios, so no lengths were checked")
    for shape in ((1000, 1000), (100, 100, 30)):
        began = time.process_time()
        Wavefront(np.zeros(shape), [0] * len(shape))
        print(f"a wave over {shape} free cells: {time.process_time() - began:.2f} s of CPU")
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
