"""Line segments in a laser scan, by split-and-merge (Baillio 2009, 6.3.2)."""

import itertools
import math

import numpy as np

from covey.robots.geometry import Floats


def split_and_merge(
    points: Floats, gap_m: float = 0.055, deviation_m: float = 0.055, min_points: int = 2
) -> list[slice]:
    """Cut points, given in the scan's order, into straight runs. No point is in two.

    Neighbours in a run are at most `gap_m` apart, and no point lies further than `deviation_m`
    from the line through the run's ends. Runs of fewer than `min_points` are left out.
    """
    gaps = np.flatnonzero(np.hypot(*np.diff(points, axis=0).T) > gap_m) + 1
    segments: list[slice] = []
    for start, stop in itertools.pairwise([0, *gaps.tolist(), len(points)]):
        if stop - start >= max(min_points, 1):
            segments += _merge(points, _split(points, start, stop, deviation_m), deviation_m)
    return [segment for segment in segments if segment.stop - segment.start >= min_points]


def _furthest(run: Floats) -> tuple[int, float]:
    """The point that lies furthest from the line through the ends, and how far."""
    offsets = run - run[0]
    x, y = offsets[-1].tolist()
    length = math.hypot(x, y)
    distances = np.abs(offsets @ (y / length, -x / length)) if length else np.hypot(*offsets.T)
    index = int(distances.argmax())
    return index, float(distances[index])


def _split(points: Floats, start: int, stop: int, deviation_m: float) -> list[slice]:
    pieces, waiting = [], [slice(start, stop)]
    while waiting:
        piece = waiting.pop()
        index, distance = _furthest(points[piece])
        if distance > deviation_m:
            corner = piece.start + max(index, 1)
            waiting += [slice(corner, piece.stop), slice(piece.start, corner)]
        else:
            pieces.append(piece)
    return pieces


def _merge(points: Floats, pieces: list[slice], deviation_m: float) -> list[slice]:
    """A split may fall in the middle of a wall that runs parallel to the line through the ends."""
    merged = pieces[:1]
    for piece in pieces[1:]:
        both = slice(merged[-1].start, piece.stop)
        if _furthest(points[both])[1] <= deviation_m:
            merged[-1] = both
        else:
            merged.append(piece)
    return merged
