"""`covey map` and `covey localize`: deployments that run in the simulator, fed by a laser log."""

from pathlib import Path
from typing import Any

import click

from covey.errors import InputError
from covey.formats.maps import image_beside, read_header, read_map, refuse_to_replace
from covey.formats.posed_scans import NO_ODOMETRY
from covey.tools.commands import options
from covey.tools.commands.laser_runs import (
    actor_settings,
    files_of,
    keep_apart,
    parse_pose,
    player_settings,
    run_deployment,
    shared_options,
)


@click.command("map")
@click.argument("log", type=options.FILE)
@click.option("--out", type=options.FILE, required=True, metavar="MAP.yaml", help="The new map.")
@shared_options
def build_map(log: Path, out: Path, assignments: tuple[str, ...], **rest: Any) -> int:
    """Build a map from a ROS bag, CARMEN log or Covey log whose poses are right, as after SLAM.

    It is saved as ROS map_server does: MAP.yaml and MAP.pgm. For finer cells, add
    --set resolution=0.025.
    """
    outputs = {"--out": out, "the map's image": image_beside(out)}
    keep_apart(files_of(log), {**outputs, "--record": rest["record"], "--plot": rest["plot"]})
    if not rest["force"]:
        refuse_to_replace(out)
    settings = {
        **actor_settings("mapper", assignments),
        **player_settings(log, rest),
        "robot.mapper.source": str(log),
        "robot.writer.path": out.absolute(),
        "robot.writer.overwrite": rest["force"],
    }
    return run_deployment("map", settings, **rest)


@click.command("localize")
@click.argument("log", type=options.FILE)
@click.option("--map", "map_path", type=options.FILE, required=True, metavar="MAP.yaml")
@click.option(
    "--start",
    callback=parse_pose,
    metavar="X,Y,THETA",
    help="The pose at the first scan, in metres and radians. Without it the map is searched.",
)
@click.option("--out", type=options.FILE, required=True, metavar="POSES.tum", help="The poses.")
@shared_options
def localize(
    log: Path,
    map_path: Path,
    start: list[float] | None,
    out: Path,
    assignments: tuple[str, ...],
    **rest: Any,
) -> int:
    """Track a robot through a ROS bag, CARMEN log or Covey log, in a ROS map_server map.

    POSES.tum gets a line for each scan, in the log's order. Parameters are set as in
    --set particles=2000 or --set odometry.m_per_m=0.2.
    """
    inputs = {**files_of(log), "the map": map_path, "the map's image": read_header(map_path).image}
    keep_apart(inputs, {"--out": out, "--record": rest["record"], "--plot": rest["plot"]})
    _check_map(map_path, start)
    settings = {
        **({"robot.localizer.motion": "random_walk"} if rest["odometry"] == NO_ODOMETRY else {}),
        **actor_settings("localizer", assignments),
        **player_settings(log, rest),
        "robot.map_server.path": map_path.absolute(),
        "robot.writer.path": out.absolute(),
        **({"robot.localizer.start_pose": start} if start else {}),
    }
    return run_deployment("localize", settings, **rest)


def _check_map(path: Path, start: list[float] | None) -> None:
    grid = read_map(path)
    if not grid.occupied.any() or not grid.free.any():
        raise InputError(
            f"{path}: the map has no {'free' if grid.occupied.any() else 'occupied'} cell, so "
            "nothing can be localized in it. Check negate and the thresholds."
        )
    rows, columns = grid.cells.shape
    row, column = grid.world_to_cell(start) if start else (0, 0)
    if start and not (0 <= row < rows and 0 <= column < columns):
        raise InputError(
            f"--start {start[0]:g},{start[1]:g} is outside {path}, which spans "
            f"{columns * grid.resolution:g} x {rows * grid.resolution:g} m from "
            f"{grid.origin[0]:g},{grid.origin[1]:g}"
        )
