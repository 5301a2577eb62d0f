"""Eight robots and forty goals in real buildings, and what a robot costs."""

import dataclasses
import functools
import re
import statistics
import subprocess
import sys
import time

import psutil

from benchmarks.seeds import Case, benchmark, mission
from covey.actors.planners.grid_planner import GridPlanner
from covey.formats.maps import read_map
from covey.robots.polylines import path_length
from tests.manual import ROOT
from tests.missions.fleet.beside_mapf import RADIUS_M, SPEED_M_S, ratio_of_totals

DATA, COVEY = ROOT.parent / "shared/data", [sys.executable, "-m", "covey"]
SAVED = {
    "depot": "nav2_depot/depot.yaml",
    "willow": "willow/willow-2010-02-18-0.10.yaml",
    "olin": "olin_mac/mac_1st_floor_9_23.yaml",
}
BUILDINGS = [*SAVED, "intel"]


def map_of(building):
    """A building that is published as a laser log is mapped first."""
    if building in SAVED:
        return DATA / "maps" / SAVED[building]
    if not (path := ROOT / f"build/maps/{building}.yaml").exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        log = DATA / f"laser/{building}/{building}-corrected.log.gz"
        subprocess.run([*COVEY, "map", log, "--out", path], check=True, capture_output=True)
    return path


def errands(building, seeds=None, *, troubled=False):
    def run(seed, **variables):
        variables = {"map": str(map_of(building)), "robots": 8, "goals": 40, **variables}
        if not troubled:
            return mission("fleet", seed, **variables, **{"world.judge.list_trips": True})
        death = {"process": f"robot{seed % 8 + 1}", "at_s": 15 + seed * 7 % 40, "for_s": 1e6}
        faults = [{"kind": "reboot", **death}]
        return mission("fleet", seed, faults, **{"people": 8, "loss": 0.2, **variables})

    def together(results):
        reached, goals = (sum(r.figures[k] for r in results) for k in ("goals_reached", "goals"))
        print(f"  {reached} of {goals} goals")
        if troubled:
            return reached >= 0.95 * goals
        ratios = time_ratios(building, [trip for r in results for trip in r.figures["trips"]])
        median, worst = statistics.median(ratios), statistics.quantiles(ratios, n=20)[-1]
        print(f"  time to a goal, over the least: median {median:.2f}, 95th centile {worst:.2f}")
        return reached >= 0.99 * goals and median <= 1.5

    def passes(result):
        return not result.figures["collisions"] and result.figures["outcome"] != "deadlock"

    return Case(run=run, seeds=seeds, passes=passes, together=together)


def time_ratios(building, trips):
    """The least time is that of the shortest path that grazes the walls, at full speed."""
    planner = GridPlanner.from_map(read_map(map_of(building)), RADIUS_M)
    routes = (planner.plan(trip[:2], trip[2:4], straighten=True, snap=0.5) for trip in trips)
    return [t[4] * SPEED_M_S / path_length(route) for t, route in zip(trips, routes, strict=True)]


def beside_mapf():
    for building in BUILDINGS:
        ratios = [ratio for seed in range(3) if (ratio := ratio_of_totals(map_of(building), seed))]
        print(
            f"  {building}: {statistics.mean(ratios):.2f} of pymapf's total, in {len(ratios)} runs"
        )
    return True


def crowd(robots):
    def run(seed, **variables):
        began, goals = time.process_time(), 5 * robots
        result = mission("fleet", seed, map=str(map_of("willow")), robots=robots, goals=goals)
        each_ms = 1000 * (time.process_time() - began) / result.time / robots
        return dataclasses.replace(result, figures={**result.figures, "ms_per_robot_s": each_ms})

    return Case(run=run, seeds="0-0")


def cost_grows_slowly(runs):
    if not {"five", "fifty"} <= runs.keys():
        return True
    few, many = (runs[name][0].figures["ms_per_robot_s"] for name in ("five", "fifty"))
    print(f"each of fifty robots costs {many / few:.2f} times what each of five does")
    return many <= 2 * few


def live(building):
    """The process of one robot, from its tenth second to its fiftieth."""
    settings = [f"map={map_of(building)}", "robots=3", "goals=40", "people=4"]
    command = [*COVEY, "run", "fleet", "--duration=60", *(f"--set={s}" for s in settings)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        robot = psutil.Process(int(re.search(rb"robot1 (\d+)", run.stderr.readline())[1]))
        time.sleep(10)
        percent = robot.cpu_percent(40)
        with open(f"/proc/{robot.pid}/status") as status:
            peak_mb = int(re.search(r"VmHWM:\s+(\d+)", status.read())[1]) * 1024 / 1e6
        run.communicate()
    print(f"  {percent:.1f} % of a core, and at most {peak_mb:.0f} MB")
    return percent <= 15 and peak_mb <= 250


CASES = {
    **{building: errands(building) for building in BUILDINGS},
    **{f"{building}-troubled": errands(building, troubled=True) for building in BUILDINGS},
    **{building: errands(building, "0-2") for building in ("freiburg-079", "belgioioso")},
    "mapf": beside_mapf,
    "five": crowd(5),
    "fifty": crowd(50),
    **{f"{building}-live": functools.partial(live, building) for building in BUILDINGS},
}

if __name__ == "__main__":
    benchmark("fleet", CASES, seeds="0-9", overall=cost_grows_slowly, about=__doc__)
