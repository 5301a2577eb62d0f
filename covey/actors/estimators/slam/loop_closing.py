"""Recognise places that were seen before, and bend the path to agree."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from covey.actors.estimators.slam.keyframes import Keyframes
from covey.actors.estimators.slam.match_grids import MatchGrids
from covey.actors.estimators.slam.pose_graph import Edge, PoseGraph, blurred, edge_between
from covey.actors.estimators.slam.scan_matching import search
from covey.actors.estimators.slam.surfaces import placed, thinned
from covey.robots.geometry import Floats, compose, invert, relative

RECENT = 20
"""The keyframes that tracking uses. Only older ones can close a loop."""
_EVERY = 3
_PATCH = 8
"""How many of the newest keyframes are matched as one. A wide window takes twice as many."""
_VIEW_M = 4.0
_MOST_TARGETS = 60
_DRIFT_PER_M, _SWING_M = 0.03, 20.0
_NARROW_M, _WIDEST_M = 1.0, 25.0
_SIGMAS = np.array([0.03, 0.03, 0.008])
_LEAST_FIT, _MOST_CLASH = 0.35, 0.2
_CLEAR_LEAD = 0.85
_WITNESSES = 3
_MOST_STRAIN = 30.0
_FAR_BEND_M = 0.7
_SPOT_CHECKS, _MOST_NEW_CLASH = 32, 0.2


class LoopCloser:
    """Matches the newest keyframes with earlier visits, within what the path may have drifted.

    A match in a narrow window, or just where expected, is taken at once. Others may be look-alikes.
    They must beat every other place in the window and be borne out by later matches. They must not
    strain the graph by more than its edges' noise explains, nor move walls into open space.
    """

    def __init__(self, keyframes: Keyframes) -> None:
        self._frames = keyframes
        self._waiting: list[Edge] = []
        self._links: list[tuple[int, int, float]] = []
        """For each edge, its ends and how far it may be out."""

    def update(self) -> None:
        """Call after each new keyframe."""
        frames, newest = self._frames, len(self._frames) - 1
        if frames.chain:
            self._link(frames.chain[-1])
        if newest <= RECENT or newest % _EVERY:
            return
        self._waiting = [edge for edge in self._waiting if newest - edge.end <= 2 * RECENT]
        for visit, drift_m in self._visits():
            before = frames.poses
            if (edge := self._match(visit, drift_m)) is None:
                continue
            expected = _agree(compose(before[edge.start], edge.step), before[newest])
            if expected or drift_m <= _NARROW_M:
                self._take(edge)
            else:
                self._consider(edge)
            if frames.poses is not before:
                break

    def _link(self, edge: Edge) -> None:
        weakest = max(np.linalg.eigvalsh(edge.information[:2, :2])[0], 1e-2)
        length = 0.0 if edge.doubtful else math.hypot(*edge.step[:2])
        # A heading that is in real doubt, as after a slip, swings all that follows.
        swing = _SWING_M * max(max(edge.information[2, 2], 1.0) ** -0.5 - 0.02, 0.0)
        drift = _DRIFT_PER_M * length + weakest**-0.5 / 2 + swing
        self._links.append((edge.start, edge.end, drift))

    def _visits(self) -> list[tuple[NDArray[np.intp], float]]:
        """The earlier visits most worth matching, each with how far the path may be out from it."""
        frames, count = self._frames, len(self._frames)
        starts, ends, lengths = zip(*self._links, strict=True)
        graph = sparse.csr_matrix((lengths, (starts, ends)), (count, count))
        drift = np.minimum(dijkstra(graph, directed=False, indices=count - 1), _WIDEST_M)
        middles = frames.middles(frames.poses)
        apart = np.hypot(*(middles - middles[-_PATCH // 2 :].mean(axis=0)).T)
        near = np.flatnonzero((apart < _VIEW_M + drift)[:-RECENT])
        if not len(near):
            return []
        visits = np.split(near, np.flatnonzero(np.diff(near) > _PATCH) + 1)
        nearest = np.array([visit[apart[visit].argmin()] for visit in visits])
        drifts, gaps = drift[nearest], apart[nearest]
        # The first is likely to overlap and has much to correct. The others get their turns.
        order = np.argsort(-drifts * np.exp(-((gaps / (2 + drifts / 2)) ** 2)))
        turn = 1 + count // _EVERY % max(len(order) - 1, 1)
        return [(visits[i], float(drifts[i])) for i in (*order[:1], *order[turn : turn + 1])]

    def _match(self, visit: NDArray[np.intp], drift_m: float) -> Edge | None:
        frames, newest = self._frames, len(self._frames) - 1
        size = _PATCH if drift_m <= _NARROW_M else 2 * _PATCH
        patch = frames.surfaces(range(newest, newest - size, -1))
        patch = thinned(placed(patch, invert(frames.poses[newest])), 0.1)
        around = np.arange(max(visit[0] - 3, 0), min(visit[-1] + 4, newest + 1 - RECENT))
        around = around[:: len(around) // _MOST_TARGETS + 1]
        grids, guess = MatchGrids(frames.surfaces(around)), frames.poses[newest]
        window = 0.3 + drift_m, min(0.08 + 0.06 * drift_m, 0.7)
        firmness = np.diag(np.array([window[0], *window]) ** -2.0)
        found = search(grids, patch, guess, firmness, window, 2 if drift_m <= _NARROW_M else 8)
        if not found:
            return None
        best = max(found, key=lambda match: match.merit)
        rivals = [m.merit for m in found if not _agree(m.pose, best.pose)]
        if best.fit < _LEAST_FIT or best.clash > _MOST_CLASH * best.fit:
            return None
        if max(rivals, default=0) > _CLEAR_LEAD * best.merit:
            return None
        start = int(around[np.hypot(*(frames.poses[around] - best.pose)[:, :2].T).argmin()])
        information = blurred(best.information, _SIGMAS)
        return edge_between(frames.poses, start, newest, best.pose, information, doubtful=True)

    def _take(self, edge: Edge) -> None:
        frames = self._frames
        error = PoseGraph([edge]).errors(frames.poses)[0]
        if math.hypot(*error[:2]) > 0.15 or abs(error[2]) > 0.03:
            self._bend([edge])
        else:  # Too slight to be worth solving for now.
            frames.loops.append(edge)
            self._link(edge)

    def _consider(self, edge: Edge) -> None:
        poses = self._frames.poses

        def newest_by(loop: Edge) -> Floats:
            end = compose(poses[loop.start], loop.step)
            return compose(end, relative(poses[loop.end], poses[-1]))

        self._waiting.append(edge)
        agreeing = [other for other in self._waiting if _agree(newest_by(other), newest_by(edge))]
        if len({other.end for other in agreeing}) >= _WITNESSES:
            self._waiting = [other for other in self._waiting if other not in agreeing]
            self._bend(agreeing)

    def _bend(self, loops: list[Edge]) -> None:
        """Add the loops and solve the graph, unless that strains it or spoils the map."""
        frames = self._frames
        known = [*frames.chain, *frames.loops]
        # Far from the solution every loop looks like an outlier, so all are trusted at first.
        trusted = [dataclasses.replace(edge, doubtful=False) for edge in loops]
        graph = PoseGraph([*known, *trusted])
        poses = graph.solve(frames.poses, within=0.05)
        strain = graph.cost(poses) - PoseGraph(known).cost(frames.poses)
        if not strain < _MOST_STRAIN:
            return
        if np.abs(poses - frames.poses).max() > _FAR_BEND_M:
            first = min(edge.start for edge in loops)
            checked = np.unique(np.linspace(first, len(frames) - 1, _SPOT_CHECKS).astype(int))
            growth = self._clashes(poses, checked) - self._clashes(frames.poses, checked)
            if np.sum(growth > _MOST_NEW_CLASH) > 1:  # One may be a door or a person.
                return
        frames.poses = poses
        frames.loops += loops
        for edge in loops:
            self._link(edge)

    def _clashes(self, poses: Floats, checked: NDArray[np.intp]) -> Floats:
        """For each keyframe, the share of its surfaces that lie where other visits saw none."""
        frames, shares = self._frames, np.zeros(len(checked))
        middles = frames.middles(poses)
        for row, index in enumerate(checked):
            near = np.flatnonzero(np.hypot(*(middles - middles[index]).T) < _VIEW_M)
            near = near[abs(near - index) > RECENT]
            if len(near):
                others = near[:: len(near) // _PATCH + 1]
                level = MatchGrids(frames.surfaces(others, poses)).level(0)
                shares[row] = np.mean(level.at(frames.surfaces([index], poses)[:, :2]) < 0)
        return shares


def _agree(one: Floats, other: Floats) -> bool:
    x, y, turn = relative(one, other)
    return math.hypot(x, y) < 0.35 and abs(turn) < 0.07
