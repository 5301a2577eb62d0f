"""How the message types of the toolbox are shown."""

import numpy as np

from covey.messages.activity import Activity
from covey.messages.altitude import Altitude, DownwardScan, LayerMaps, VoxelGrid
from covey.messages.geometry import ParticleCloud, PoseEstimate
from covey.messages.images import CameraView
from covey.messages.layers import LayerStatus, ScenarioState
from covey.messages.maps import OccupancyGrid
from covey.messages.motion import FollowedRoute
from covey.messages.sensors import LaserScan, Odometry
from covey.messages.slam import CorrectedPath
from covey.messages.tethering import Guard, KillSwitchState
from covey.robots.geometry import transform_points
from covey.tools.colours import GREEN
from covey.tools.dashboard.navigation import show_goals
from covey.tools.dashboard.pen import Pen
from covey.tools.dashboard.scene import Scene
from covey.tools.dashboard.soccer import show_players
from covey.tools.dashboard.sources import Rank, Style
from covey.tools.dashboard.worlds import show_worlds

_CAMERAS = {"Image": {"pixels"}, "CompressedImage": {"format", "data"}}


def show_toolbox(scene: Scene) -> None:
    scene.draw(OccupancyGrid, lambda grid, pen: pen.map(grid), "map")
    for source in scene._matching(OccupancyGrid, "*"):
        source.style.shared = True
    # The fans of a team would lie over each other, and hide the map.
    alone = len({source.robot for source in scene._matching(LaserScan, "*")}) == 1
    scene.draw(LaserScan, lambda scan, pen: _scan(scan, pen, alone), "scans", mounted=True)
    scene.draw(ParticleCloud, _cloud, "particles")
    show_worlds(scene)
    scene.draw(PoseEstimate, _belief, "beliefs")
    scene.track_belief(PoseEstimate, lambda belief: belief.pose)
    scene.draw(Odometry, _odometry, "odometry", hidden=True)
    scene._track_robot(Odometry, lambda odometry: odometry.pose, "*", Rank.ODOMETRY)
    scene.draw(FollowedRoute, lambda route, pen: pen.line(route.points, dashed=True), "routes")
    scene.draw(CorrectedPath, lambda path, pen: pen.line(path.poses[:, :2]), "corrected path")
    scene.draw(VoxelGrid, _cubes, "cubes")
    scene.lane(LayerStatus, _running, failure=_failure)
    scene.lane(Activity, lambda a: "done" if a.done else a.scenario, failure=lambda a: a.failure)
    scene.note(Altitude, lambda altitude: f"Altitude {altitude.metres:.1f} m")
    scene.note(KillSwitchState, _kill_switch, alarm=lambda state: state.guard is Guard.TRIPPED)
    scene.ignore(CameraView, DownwardScan, LayerMaps)  # Their poses are no places in the world.
    show_goals(scene)
    show_players(scene)
    for source in scene._sources:
        if source.type in _CAMERAS and source.fields.keys() >= _CAMERAS[source.type]:
            source.style = Style(camera=True)
    # So that the page does not begin empty: how far along something is.
    scene.plot(*(f"{source.topic}.pose.x" for source in scene._matching(PoseEstimate, "*")[:1]))


def _scan(scan: LaserScan, pen: Pen, with_fan: bool) -> None:
    ranges = scan.ranges.astype(float)
    valid = ranges > scan.range_min
    reach = np.minimum(ranges[valid], scan.range_max)
    with np.errstate(all="ignore"):
        angles = scan.angle_min + scan.angle_step * np.flatnonzero(valid)
        ends = np.column_stack([reach * np.cos(angles), reach * np.sin(angles)])
        ends = transform_points(scan.mount, ends)
    if with_fan:
        fan = np.vstack([(scan.mount.x, scan.mount.y), ends[:: len(ends) // 240 + 1]])
        pen.area(fan, alpha=0.06)
    pen._through("dots", ends[reach < scan.range_max], "", size=2.5, alpha=0.8, low=True)


def _cloud(cloud: ParticleCloud, pen: Pen) -> None:
    pen.dots(cloud.poses[:, :2], size=2, alpha=0.55)


def _belief(belief: PoseEstimate, pen: Pen) -> None:
    pen.uncertainty(belief.pose, belief.covariance)
    pen.belief(belief.pose)


def _odometry(odometry: Odometry, pen: Pen) -> None:
    pen.marker(odometry.pose, pen.topic.rpartition("/")[2])


def _cubes(grid: VoxelGrid, pen: Pen) -> None:
    """From above, without the floor and the ceiling."""
    columns = np.argwhere((grid.cells[:, :, 2:-2] > 0).any(axis=2))
    pen.dots((columns + 0.5) * grid.resolution + grid.corner[:2], GREEN, size=3, alpha=0.5)


def _running(status: LayerStatus) -> str:
    return status.scenario if status.state in (ScenarioState.RUNNING, ScenarioState.FAILED) else ""


def _failure(status: LayerStatus) -> str | None:
    return (status.reason or "failed") if status.state is ScenarioState.FAILED else None


def _kill_switch(state: KillSwitchState) -> str:
    return f"Kill switch {state.guard.name.lower()}" + (f": {state.reason}" if state.reason else "")
