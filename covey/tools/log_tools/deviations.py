"""How far two plain values lie apart, field by field, and how far they may."""

import math
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from covey.errors import InputError, brief
from covey.tools.log_tools.fields import joined, without_indices

HEADINGS = ("theta", "yaw", "heading", "bearing")
"""A float whose name ends in one of these is a direction, to which a whole turn makes no change.
Other angles, such as a wheel's, may count their turns."""
ABSENT = "no such field"
SENT = "@time"
"""Names the time at which a message was sent, as if it were a field."""
SENT_TOLERANCE_S = 0.05
FEW_ITEMS = 4
"""The items of a longer tuple are counted as one field."""
_BLOCK = 2**18


class Deviation(NamedTuple):
    field: str
    place: str
    """The field with every index filled in. In an array it is the item that differs most."""
    old: str
    new: str
    size: float | None = None
    """None where no number can say it: for text, lengths, None and NaN."""
    mean_square: float = 0.0
    """Over all the items that the field stands for."""


class Tolerances:
    """One absolute tolerance, or several by field, where "*" names all and the last match counts.

    A name matches whole parts of a field's path, so "pose", "theta" and "/a/odometry.pose" all
    match the field pose.theta of /a/odometry.
    """

    def __init__(self, given: float | Mapping[str, float] = 0.0) -> None:
        limits = dict(given) if isinstance(given, Mapping) else {"*": given}
        for name, limit in limits.items():
            if not (isinstance(limit, int | float) and limit >= 0):
                raise InputError(f"the tolerance of {name} must be 0 or more, not {brief(limit)}")
        self._default = limits.pop("*", 0.0)
        self.named = limits
        self._known: dict[tuple[str, str], float] = {}

    @staticmethod
    def matches(name: str, topic: str, field: str) -> bool:
        pattern = name.replace("[", "[[]")
        return any(
            fnmatchcase(f"{path}.", form)
            for path in (f"{topic}.{field}", f"{topic}.{without_indices(field)}")
            for form in (f"{pattern}.*", f"*.{pattern}.*")
        )

    def allow(self, topic: str, deviation: Deviation) -> bool:
        field = deviation.field
        if (topic, field) not in self._known:
            if field == SENT:
                limit = self.named.get(SENT, max(self._default, SENT_TOLERANCE_S))
            else:
                named = [x for name, x in self.named.items() if self.matches(name, topic, field)]
                limit = named[-1] if named else self._default
            self._known[topic, field] = limit
        limit = self._known[topic, field]
        return limit == math.inf or (deviation.size is not None and deviation.size <= limit)


def deviations(
    old: Any, new: Any, field: str = "", place: str = "", share: float = 1.0
) -> Iterator[Deviation]:
    """Every field that differs. NaN equals NaN, and 1 equals 1.0."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in {**old, **new}:
            inner = joined(field, name), joined(place, name)
            if name in old and name in new:
                yield from deviations(old[name], new[name], *inner, share)
            else:
                shown = [brief(side[name]) if name in side else ABSENT for side in (old, new)]
                yield Deviation(*inner, shown[0], shown[1])
    elif isinstance(old, tuple | list) and isinstance(new, tuple | list):
        if len(old) != len(new):
            yield Deviation(field, place, f"{len(old)} items", f"{len(new)} items")
        count = min(len(old), len(new))
        for at, (one, other) in enumerate(zip(old, new, strict=False)):
            label, part = (at, share) if count <= FEW_ITEMS else ("*", share / count)
            yield from deviations(one, other, f"{field}[{label}]", f"{place}[{at}]", part)
    elif isinstance(old, np.ndarray) and isinstance(new, np.ndarray):
        yield from _of_arrays(old, new, field, place, share)
    elif type(old) in (int, float) and type(new) in (int, float):
        if old != new and (old == old or new == new):
            size = abs(new - old)
            if not math.isfinite(size):
                yield Deviation(field, place, repr(old), repr(new))
                return
            if type(size) is float and _is_heading(field):
                size = abs(math.remainder(size, math.tau))
            yield Deviation(field, place, repr(old), repr(new), size, share * size * size)
    elif type(old) is not type(new) or old != new:
        yield Deviation(field, place, brief(old), brief(new))


def _is_heading(field: str) -> bool:
    return field.rpartition(".")[2].rpartition("_")[2] in HEADINGS


def _of_arrays(old: Any, new: Any, field: str, place: str, share: float) -> Iterator[Deviation]:
    if old.shape != new.shape:
        yield Deviation(field, place, f"shape {list(old.shape)}", f"shape {list(new.shape)}")
        return
    flat = old.reshape(-1), new.reshape(-1)
    wide = np.result_type(old, new, np.float64)
    largest, largest_at, squares, unmeasured_at = 0.0, None, 0.0, None
    for begin in range(0, old.size, _BLOCK):  # In blocks, since widening an image takes room.
        one, other = (side[begin : begin + _BLOCK] for side in flat)
        at = np.flatnonzero((one != other) & ((one == one) | (other == other)))
        if not at.size:
            continue
        with np.errstate(all="ignore"):
            sizes = np.abs(other[at].astype(wide) - one[at])
            if old.dtype.kind in "iu" and new.dtype.kind in "iu":
                sizes = np.maximum(sizes, 1.0)  # Widening rounds the largest integers together.
            if not (finite := np.isfinite(sizes)).all():
                if unmeasured_at is None:
                    unmeasured_at = begin + int(at[finite.argmin()])
                sizes[~finite] = 0.0
            squares += float(np.square(sizes).sum())
        if (peak := float(sizes.max())) > largest:
            largest, largest_at = peak, begin + int(at[sizes.argmax()])

    def item(at: int) -> tuple[str, str, str]:
        index = [int(n) for n in np.unravel_index(at, old.shape)]
        return f"{place}{index}", str(flat[0][at]), str(flat[1][at])

    if largest_at is not None:
        yield Deviation(field, *item(largest_at), largest, share * squares / old.size)
    if unmeasured_at is not None:
        yield Deviation(field, *item(unmeasured_at))
