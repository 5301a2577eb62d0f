"""`covey slam`: a deployment that runs in the simulator, fed by a laser log."""

from pathlib import Path
from typing import Any

import click

from covey.formats.maps import image_beside, refuse_to_replace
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


@click.command("slam")
@click.argument("log", type=options.FILE)
@click.option("--out", type=options.FILE, required=True, metavar="MAP.yaml", help="The new map.")
@click.option("--poses", type=options.FILE, metavar="POSES.tum", help="The corrected poses.")
@click.option(
    "--start",
    callback=parse_pose,
    metavar="X,Y,THETA",
    help="The first scan's pose in the new map, in metres and radians. Without it, 0,0,0.",
)
@shared_options
def slam(
    log: Path,
    out: Path,
    poses: Path | None,
    start: list[float] | None,
    assignments: tuple[str, ...],
    **rest: Any,
) -> int:
    """Build a map from a ROS bag, CARMEN log or Covey log whose odometry drifts or is missing.

    It is saved as ROS map_server does: MAP.yaml and MAP.pgm. POSES.tum gets a line for each scan,
    in the log's order. For finer cells, add --set resolution=0.025.
    """
    outputs = {"--out": out, "the map's image": image_beside(out), "--poses": poses}
    keep_apart(files_of(log), {**outputs, "--record": rest["record"], "--plot": rest["plot"]})
    if not rest["force"]:
        refuse_to_replace(out)
    settings = {
        "robot.slam.use_odometry": rest["odometry"] != NO_ODOMETRY,
        **actor_settings("slam", assignments),
        **player_settings(log, rest),
        "robot.slam.source": str(log),
        **({"robot.slam.start_pose": start} if start else {}),
        "robot.writer.map_path": out.absolute(),
        **({"robot.writer.poses_path": poses.absolute()} if poses else {}),
        "robot.writer.overwrite": rest["force"],
    }
    return run_deployment("slam", settings, **rest)
