"""The recent values of the numeric fields that are being plotted."""

import math
from collections import deque
from typing import Any

from covey.tools.dashboard.catalogue import Catalogue
from covey.tools.log_tools.fields import Selection, body_of, inner_schema, steps_to

SPAN_S = 30.0
BUCKET_S = 0.1
MAX_BODIES = 16


class Curve:
    """`name` is TOPIC.FIELD. Of each tenth of a second it keeps the least and the greatest."""

    def __init__(self, catalogue: Catalogue, name: str) -> None:
        self.outputs: dict[int, Selection] = {}
        for number, source in enumerate(catalogue.sources):
            if name.startswith(f"{source.topic}."):
                field = name[len(source.topic) + 1 :]
                if (steps := steps_to(field)) and inner_schema(source.schema, steps):
                    self.outputs[number] = Selection(source.topic, field, steps)
        self._lines: dict[str, deque[list[tuple[float, float]]]] = {}
        self._newest: dict[str, tuple[float, float]] = {}

    def take(self, output: int, time: float, fields: dict[str, Any]) -> None:
        value, body = self.outputs[output].pick(fields), body_of(fields)
        if not isinstance(value, int | float) or not math.isfinite(value):
            return
        if body not in self._lines and len(self._lines) == MAX_BODIES:
            return
        line = self._lines.setdefault(body, deque(maxlen=round(SPAN_S / BUCKET_S) + 2))
        self._newest[body] = point = (round(time, 4), float(value))
        if line and line[-1][0][0] // BUCKET_S == point[0] // BUCKET_S:
            ordered = sorted([*line[-1], point], key=lambda p: p[1])
            line[-1] = sorted({ordered[0], ordered[-1]})
        else:
            line.append([point])

    def lines(self) -> list[tuple[str, list[tuple[float, float]]]] | None:
        """Each body's times and values. None if there is no such field."""
        if not self.outputs:
            return None
        return [
            (body, [*(point for bucket in line for point in bucket), self._newest[body]])
            for body, line in self._lines.items()
        ]
