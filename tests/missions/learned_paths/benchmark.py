"""Count the unseen starts that reach the ball, after training on the lattice or on a recording."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.seeds import Case, benchmark, mission
from covey.runtime.result import Result
from covey.testing import Simulation


def after_lessons(paths: int, seed: int, **variables: object) -> Result:
    """Record so many of the teacher's paths, from other starts, and drive by those."""
    with tempfile.TemporaryDirectory() as folder:
        log, lessons = Path(folder, "taught.mcap"), {"driver": "Teacher", "starts": paths}
        with Simulation("learned-paths", seed=seed + paths, set=lessons, record=log) as team:
            team.run_to_end(1e6)
        return mission("learned-paths", seed, None, log=str(log), **variables)


CASES = {
    "lattice": Case({"starts": 100}),
    "log-of-100": Case({"starts": 100}, run=partial(after_lessons, 100)),
    "log-of-20": Case({"starts": 100}, run=partial(after_lessons, 20)),
}

if __name__ == "__main__":
    benchmark("learned-paths", CASES, seeds="100", about=__doc__)
