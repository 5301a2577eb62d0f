"""The picture of `layered-slam`: the cubes from above and from the side, some layers, the error."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from covey import Log
from covey.messages.altitude import LayerMaps, VoxelGrid
from covey.messages.geometry import PoseEstimate
from covey.missions.layered_slam.messages import FlightPlan, TrueFlyer
from covey.robots.geometry import Floats
from covey.robots.grid_map import OBSTACLE_FROM
from covey.tools.plots.run import WIDTH_IN, draw_grid, draw_run
from covey.tools.plots.tracks import BLUE, GREEN, ORANGE, entitle

_FLOWN, _PLANNED = BLUE, ORANGE
_SHOWN_LAYERS = 4


def draw(log: Log, figure: Figure) -> None:
    last, truths, errors = {}, {}, []
    topics = (
        "/world/true_flyer",
        *(f"/flyer/{name}" for name in ("pose", "voxels", "layers", "plan")),
    )
    beliefs = []
    for found in log.messages(*topics):
        last[found.type] = found
        if found.type == "TrueFlyer":
            truth = found.read(TrueFlyer)
            truths[truth.time] = truth.position
        elif found.type == "PoseEstimate":
            beliefs.append(found.read(PoseEstimate))
    for belief in beliefs:
        if belief.spatial and belief.time in truths:
            offset = np.subtract(belief.spatial.position, truths[belief.time])
            errors.append((belief.time, np.linalg.norm(offset), abs(offset[2])))
    if not (errors and {"VoxelGrid", "LayerMaps"} <= last.keys()):  # The run was stopped early.
        draw_run(log, figure)
        return
    figure.set_size_inches(WIDTH_IN, 7.0)
    top, middle, bottom = figure.subfigures(3, squeeze=False, height_ratios=(3.2, 1.7, 1.6))[:, 0]
    above, side = top.subplots(1, 2, width_ratios=(1.1, 1))
    flown = np.array(list(truths.values()))
    _draw_cubes(last["VoxelGrid"].read(VoxelGrid), flown, above, side)
    for axes, upward in ((above, 1), (side, 2)):
        axes.plot(flown[:, 0], flown[:, upward], color=_FLOWN, lw=1.5, label="flown")
        if "FlightPlan" in last:
            plan = last["FlightPlan"].read(FlightPlan).waypoints
            axes.plot(plan[:, 0], plan[:, upward], "o--", color=_PLANNED, ms=3, lw=1, label="plan")
    side.legend(loc="upper center", ncols=2, bbox_to_anchor=(0.5, -0.25))
    layers = last["LayerMaps"].read(LayerMaps)
    shown = np.unique(np.linspace(0, len(layers.maps) - 1, _SHOWN_LAYERS + 1).astype(int)[1:])
    for axes, index in zip(middle.subplots(1, _SHOWN_LAYERS), shown, strict=False):
        draw_grid(layers.maps[index], axes)
        low = layers.numbers[index] * layers.layer_m
        axes.set(xlim=above.get_xlim(), ylim=above.get_ylim(), xticks=[], yticks=[])
        axes.set_title(f"Layer {low:.1f} to {low + layers.layer_m:.1f} m")
    time, error, in_height = np.array(errors).T
    axes = bottom.subplots()
    axes.plot(time, error, color=_FLOWN, lw=1, label="position")
    axes.plot(time, in_height, color=GREEN, lw=1, label="altitude alone")
    axes.set(xlabel="time (s)", ylabel="error (m)", ylim=(0, None), xmargin=0.005)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0)
    entitle(log, figure)


def _draw_cubes(grid: VoxelGrid, flown: Floats, above: Axes, side: Axes) -> None:
    solid = grid.cells >= OBSTACLE_FROM
    low = np.array(grid.corner)
    high = low + grid.resolution * np.array(solid.shape)
    _, ys, zs = (
        a + grid.resolution * (np.arange(n) + 0.5) for a, n in zip(low, solid.shape, strict=True)
    )
    standing = solid & (zs > 0.15) & (zs < flown[:, 2].max() + 0.2)
    tops = np.where(standing.any(axis=2), (standing * zs).max(axis=2), np.nan)
    image = above.imshow(
        tops.T, "viridis_r", origin="lower", extent=(low[0], high[0], low[1], high[1])
    )
    above.figure.colorbar(image, ax=above, label="top (m)", shrink=0.7)
    above.set(title="The 3-D grid from above", xlabel="x (m)", ylabel="y (m)")
    along = (ys > flown[:, 1].min() - 0.3) & (ys < flown[:, 1].max() + 0.3)
    section = solid[:, along].any(axis=1).T
    side.imshow(
        section, "Greys", vmax=1.3, origin="lower", extent=(low[0], high[0], low[2], high[2])
    )
    side.set(title="Cut along the flight", xlabel="x (m)", ylabel="z (m)")
