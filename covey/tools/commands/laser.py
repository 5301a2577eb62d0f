"""`covey map`, `localize` and `slam`: deployments that run in the simulator, fed by a laser log."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from covey.deploy.deployment import prepare
from covey.deploy.document import Text, open_target, parse_settings
from covey.errors import InputError, brief
from covey.formats.maps import image_beside, read_header, read_map, refuse_to_replace
from covey.formats.posed_scans import NO_ODOMETRY
from covey.formats.ros.bags import files_of_bag
from covey.tools.commands import options
from covey.tools.commands.run import carry_out
from covey.tools.log_tools.destinations import same_file

DEPLOYMENTS = Path(__file__).parent.parent / "laser"


def _parse_pose(
    context: click.Context, option: click.Parameter, text: str | None
) -> list[float] | None:
    if text is None:
        return None
    try:
        numbers = [float(word) for word in text.strip("()[] ").replace(",", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) != 3 or not all(map(math.isfinite, numbers)):
        raise click.BadParameter(f"expected three finite numbers as X,Y,THETA, got {brief(text)}")
    return numbers


def _pose_option(name: str, text: str) -> options.Decorator:
    return click.option(name, callback=_parse_pose, metavar="X,Y,THETA", help=text)


_new_map = click.option(
    "--out", type=options.FILE, required=True, metavar="MAP.yaml", help="The new map."
)
_shared_options = options.together(
    click.argument("log", type=options.FILE),
    click.option("--scan", metavar="TOPIC", help="A bag's scans, if it has several."),
    click.option("--odometry", metavar="TOPIC", help="A bag's odometry or poses; or tf, or none."),
    _pose_option("--mount", "The laser's pose on the robot, in place of what a bag's tf says."),
    options.seed,
    click.option(
        "--set", "assignments", multiple=True, metavar="NAME=VALUE", help="Set a parameter."
    ),
    options.record,
    options.force,
    click.option("--plot", type=options.FILE, metavar="FILE.png", help="Draw map and path."),
    options.as_json,
)


def _keep_apart(
    log: Path, inputs: Mapping[str, Path], outputs: Mapping[str, Path | None], rest: dict[str, Any]
) -> None:
    """Not even --force lets an output replace an input, or another output."""
    taken = {"the log": log, **{f"the bag's {f.name}": f for f in files_of_bag(log)}, **inputs}
    for role, path in {**outputs, "--record": rest["record"], "--plot": rest["plot"]}.items():
        if path is not None:
            for other_role, other in taken.items():
                if same_file(path, other):
                    raise InputError(f"{path}: {role} would replace {other_role}")
            taken[role] = path


def _check_new_map(log: Path, out: Path, poses: Path | None, rest: dict[str, Any]) -> None:
    outputs = {"--out": out, "the map's image": image_beside(out), "--poses": poses}
    _keep_apart(log, {}, outputs, rest)
    if not rest["force"]:
        refuse_to_replace(out)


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


def _actor_settings(actor: str, assignments: tuple[str, ...]) -> dict[str, Any]:
    """A bare name is a parameter of the main actor, and MODEL.FIELD is one field of its models."""
    settings: dict[str, Any] = {}
    for name, value in parse_settings(assignments).items():
        full = name if name.startswith("robot.") else f"robot.{actor}.{name}"
        if full.count(".") != 3:
            settings[full] = value
            continue
        table, _, field = full.rpartition(".")
        before = settings.get(table, {})
        before = before.parsed() if isinstance(before, Text) else before
        settings[table] = {**(before if isinstance(before, dict) else {}), field: value.parsed()}
    return settings


def _player_settings(log: Path, rest: dict[str, Any]) -> dict[str, Any]:
    """The player's parameters, whose options are taken out of `rest`."""
    given = {
        "path": log.absolute(),
        "scan_topic": rest.pop("scan"),
        "odometry_topic": rest.pop("odometry"),
        "mount": rest.pop("mount"),
    }
    return {f"robot.player.{name}": value for name, value in given.items() if value is not None}


def _run_deployment(name: str, settings: Mapping[str, Any], seed: int | None, **rest: Any) -> int:
    document = open_target(str(DEPLOYMENTS / f"{name}.toml"))
    document = dataclasses.replace(document, label=name)  # Errors then name the command.
    return carry_out(prepare(document, settings, seed=seed), live=False, **rest)


@click.command("map")
@_new_map
@_shared_options
def build_map(log: Path, out: Path, assignments: tuple[str, ...], **rest: Any) -> int:
    """Build a map from a ROS bag, CARMEN log or Covey log whose poses are right, as after SLAM.

    It is saved as ROS map_server does: MAP.yaml and MAP.pgm. For finer cells, add
    --set resolution=0.025.
    """
    _check_new_map(log, out, None, rest)
    settings = {
        **_actor_settings("mapper", assignments),
        **_player_settings(log, rest),
        "robot.mapper.source": str(log),
        "robot.writer.path": out.absolute(),
        "robot.writer.overwrite": rest["force"],
    }
    return _run_deployment("map", settings, **rest)


@click.command("localize")
@click.option("--map", "map_path", type=options.FILE, required=True, metavar="MAP.yaml")
@_pose_option(
    "--start", "The pose at the first scan, in metres and radians. Without it the map is searched."
)
@click.option("--out", type=options.FILE, required=True, metavar="POSES.tum", help="The poses.")
@_shared_options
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
    inputs = {"the map": map_path, "the map's image": read_header(map_path).image}
    _keep_apart(log, inputs, {"--out": out}, rest)
    _check_map(map_path, start)
    settings = {
        **({"robot.localizer.motion": "random_walk"} if rest["odometry"] == NO_ODOMETRY else {}),
        **_actor_settings("localizer", assignments),
        **_player_settings(log, rest),
        "robot.map_server.path": map_path.absolute(),
        "robot.writer.path": out.absolute(),
        **({"robot.localizer.start_pose": start} if start else {}),
    }
    return _run_deployment("localize", settings, **rest)


@click.command("slam")
@_new_map
@click.option("--poses", type=options.FILE, metavar="POSES.tum", help="The corrected poses.")
@_pose_option(
    "--start", "The first scan's pose in the new map, in metres and radians. Without it, 0,0,0."
)
@_shared_options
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
    _check_new_map(log, out, poses, rest)
    settings = {
        "robot.slam.use_odometry": rest["odometry"] != NO_ODOMETRY,
        **_actor_settings("slam", assignments),
        **_player_settings(log, rest),
        "robot.slam.source": str(log),
        **({"robot.slam.start_pose": start} if start else {}),
        "robot.writer.map_path": out.absolute(),
        **({"robot.writer.poses_path": poses.absolute()} if poses else {}),
        "robot.writer.overwrite": rest["force"],
    }
    return _run_deployment("slam", settings, **rest)
