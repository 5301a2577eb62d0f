"""Poses in the plane, tied by measured relative poses, and solved by sparse least squares."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from covey.robots.geometry import Floats, relative, wrap_angle

_OUTLIER_CHI2 = 12.0
"""A doubtful edge with this squared error has a quarter of its weight."""


@dataclass(frozen=True, eq=False)
class Edge:
    """Pose `end` is `step` as seen from pose `start`, with that inverse covariance.

    A `doubtful` edge may be wholly wrong, and loses its say if the others disagree.
    """

    start: int
    end: int
    step: Floats
    information: Floats
    doubtful: bool = False


def edge_between(
    poses: Floats, start: int, end: int, pose: Floats, information: Floats, doubtful: bool = False
) -> Edge:
    """The edge that puts `end` at `pose`. That and its information are in the map's frame."""
    cos, sin = np.cos(poses[start, 2]), np.sin(poses[start, 2])
    turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
    return Edge(start, end, relative(poses[start], pose), turn.T @ information @ turn, doubtful)


def blurred(information: Floats, sigmas: Floats) -> Floats:
    """The information that is left after noise of these deviations is added. It may be singular."""
    return np.asarray(np.linalg.solve(np.eye(3) + information * sigmas**2, information))


class PoseGraph:
    """The least-squares problem of edges that link all poses. The first pose is fixed."""

    def __init__(self, edges: list[Edge]) -> None:
        self._ends: NDArray[np.intp] = np.array([(edge.start, edge.end) for edge in edges])
        self._steps = np.array([edge.step for edge in edges])
        self._information = np.array([edge.information for edge in edges])
        self._doubtful = np.array([edge.doubtful for edge in edges])

    def errors(self, poses: Floats) -> Floats:
        errors = relative(poses[self._ends[:, 0]], poses[self._ends[:, 1]]) - self._steps
        errors[:, 2] = wrap_angle(errors[:, 2])
        return errors

    def chi2(self, poses: Floats) -> Floats:
        """Each edge's squared error, in deviations."""
        errors = self.errors(poses)
        return np.asarray(np.einsum("ei,eij,ej->e", errors, self._information, errors))

    def cost(self, poses: Floats) -> float:
        """What `solve` lessens. Doubtful edges count by Geman and McClure's bounded loss."""
        chi2 = self.chi2(poses)
        return float((chi2 / (1 + self._doubtful * chi2 / _OUTLIER_CHI2)).sum())

    def jacobians(self, poses: Floats) -> Floats:
        """Of each edge's error, by the three numbers of its start and the three of its end."""
        starts = poses[self._ends[:, 0]]
        x, y, _ = relative(starts, poses[self._ends[:, 1]]).T
        cos, sin, zero, one = np.cos(starts[:, 2]), np.sin(starts[:, 2]), 0 * x, 0 * x + 1
        rows = [
            [-cos, -sin, y, cos, sin, zero],
            [sin, -cos, -x, -sin, cos, zero],
            [zero, zero, -one, zero, zero, one],
        ]
        return np.ascontiguousarray(np.moveaxis(np.array(rows), 2, 0))

    def solve(self, poses: Floats, rounds: int = 10, within: float = 0.002) -> Floats:
        """Gauss-Newton steps from these poses, until none moves by more than `within`."""
        poses, size = poses.copy(), poses.size
        places = (3 * self._ends[:, :, None] + np.arange(3)).reshape(-1, 6)
        rows, columns = np.repeat(places, 6, axis=1).ravel(), np.tile(places, 6).ravel()
        for _ in range(rounds):
            weights = (1 + self._doubtful * self.chi2(poses) / _OUTLIER_CHI2) ** -2
            jacobians = self.jacobians(poses)
            weighted = jacobians.swapaxes(1, 2) @ (self._information * weights[:, None, None])
            blocks = (weighted @ jacobians).ravel()
            hessian = sparse.csc_matrix((blocks, (rows, columns)), (size, size))
            slopes = (weighted @ self.errors(poses)[:, :, None]).ravel()
            gradient = np.bincount(places.ravel(), slopes, size)
            factors = splu(
                hessian[3:, 3:],
                "MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )
            change = factors.solve(-gradient[3:]).reshape(-1, 3)
            poses[1:] += change
            if np.abs(change).max() < within:
                break
        return poses
