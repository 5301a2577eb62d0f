"""Sharpen a finished map, by matching each keyframe with those that see the same surfaces."""

import numpy as np
from scipy.spatial import KDTree

from covey.actors.estimators.slam.keyframes import Keyframes
from covey.actors.estimators.slam.match_grids import MatchGrids
from covey.actors.estimators.slam.pose_graph import Edge, PoseGraph, blurred
from covey.actors.estimators.slam.scan_matching import align
from covey.robots.geometry import Floats, relative

_ROUNDS = 2
_NEIGHBOURS, _PARTNERS = 40, 8
_VIEW_M = 4.0
_LEAST_FIT, _MOST_CLASH = 0.25, 0.3
_FIRMNESS = np.diag(np.array([0.2, 0.2, 0.1]) ** -2)
_SIGMAS = np.array([0.01, 0.01, 0.002])


def refined(frames: Keyframes) -> Floats:
    """Better poses for the keyframes, which are left as they are."""
    if len(frames) < 2:
        return frames.poses
    known = [*frames.chain, *frames.loops]
    poses = PoseGraph(known).solve(frames.poses)
    for round_ in range(_ROUNDS):
        poses = PoseGraph([*known, *_pairs(frames, poses, round_)]).solve(poses, rounds=4)
    return poses


def _pairs(frames: Keyframes, poses: Floats, round_: int) -> list[Edge]:
    middles, edges = frames.middles(poses), []
    count = min(_NEIGHBOURS + 1, len(frames))
    _, neighbours = KDTree(middles).query(middles, count, distance_upper_bound=_VIEW_M)
    for start, near in enumerate(neighbours):
        near = near[(near != start) & (near < len(frames))]
        if len(near) > _PARTNERS:
            near = near[(start + round_) % 2 :: len(near) // _PARTNERS + 1]
        grids = MatchGrids(frames.pieces[start])
        for end, step in zip(near.tolist(), relative(poses[start], poses[near]), strict=True):
            match = align(grids, frames.pieces[end], step, step, _FIRMNESS, levels=0)
            if match.fit > _LEAST_FIT and match.clash < _MOST_CLASH * match.fit:
                information = blurred(match.information, _SIGMAS)
                edges.append(Edge(start, end, match.pose, information, doubtful=True))
    return edges
