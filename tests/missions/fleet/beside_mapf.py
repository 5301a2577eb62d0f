"""The fleet's total time, beside that of a central planner on the same grid."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks.seeds import mission
from covey.actors.planners.grid_planner import GridPlanner
from covey.formats.maps import read_map
from tests.manual import ROOT

ROBOTS, RADIUS_M, SPEED_M_S = 8, 0.2, 0.7
CELL_M = 2 * RADIUS_M
ENVIRONMENT = ROOT / ".venv/pymapf"


def ratio_of_totals(map_file, seed):
    """Each robot goes from one cell to another. The cells are as wide as a robot."""
    grid = read_map(map_file)
    counts = np.array(grid.cells.shape) * grid.resolution // CELL_M
    cells = np.moveaxis(np.indices(counts.astype(int)), 0, -1)
    centres = grid.cell_to_world((cells + 0.5) * CELL_M / grid.resolution - 0.5)
    parts, _ = ndimage.label(GridPlanner.from_map(grid, RADIUS_M + 0.1).is_free(centres))
    free = parts == np.bincount(parts.ravel())[1:].argmax() + 1
    roomy = centres[free & GridPlanner.from_map(grid, RADIUS_M + 0.2).is_free(centres)]
    random, places = np.random.default_rng(seed), []
    for place in random.permutation(roomy).tolist():
        if len(places) < 2 * ROBOTS and all(np.hypot(*np.subtract(place, p)) > 1 for p in places):
            places.append(place)
    variables = {"map": str(map_file), "robots": ROBOTS, "places": places[ROBOTS:]}
    for number, place in enumerate(places[:ROBOTS], 1):
        start = [*place, random.uniform(-np.pi, np.pi)]
        variables |= {f"robot{number}.{actor}.start_pose": start for actor in ("body", "localizer")}
    result = mission("fleet", seed, **variables, **{"world.judge.list_trips": True})
    assert result.success, result.figures
    trips = np.array(result.figures["trips"])
    ends = grid.to_grid(trips[:, :4].reshape(-1, 2, 2))[..., ::-1] * grid.resolution // CELL_M
    if len(np.unique(ends.reshape(-1, 2), axis=0)) < 2 * ROBOTS:
        return None  # A robot with a short trip took a second goal, which that problem cannot hold.
    solved = _solve({"blocked": (~free).tolist(), "agents": ends.astype(int).tolist()})
    central_s = sum(map(_seconds, solved["paths"]))
    print(f"  seed {seed}: {trips[:, 4].sum():.0f} s, and {central_s:.0f} s by {solved['solver']}")
    return trips[:, 4].sum() / central_s


def _seconds(path):
    """At full speed, with no time to turn. A wait takes as long as a straight step."""
    steps = np.hypot(*np.diff(path, axis=0).T)
    return np.maximum(np.trim_zeros(steps, "b"), 1).sum() * CELL_M / SPEED_M_S


def _solve(problem):
    python = ENVIRONMENT / "bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
    subprocess.run([python, "-m", "pip", "install", "-qq", "pymapf==0.9.0"], check=True)
    command = [python, "-P", Path(__file__).with_name("mapf_peer.py")]
    return json.loads(subprocess.check_output(command, input=json.dumps(problem), text=True))
