"""Draw chosen fields of a log against time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from covey.errors import InputError
from covey.runtime.logs.reader import Log
from covey.tools.log_tools.fields import Selection, body_of, joined, select
from covey.tools.plots.panels import set_title
from covey.tools.plots.run import draw_panels
from covey.tools.plots.traces import MAX_FIELDS, MAX_ITEMS, Peaks, numbers_in

MAX_PANELS = 16


def _series(name: str, value: Any) -> Iterator[tuple[str, float]]:
    """As `numbers_in`, but a long array is shown by its least, mean and greatest finite item."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _series(joined(name, key), item)
        return
    if isinstance(value, tuple) and len(value) > MAX_ITEMS and type(value[0]) in (int, float):
        value = np.array(value, dtype=np.float64)
    if isinstance(value, np.ndarray) and value.size > MAX_ITEMS and value.dtype.kind != "c":
        finite = value[np.isfinite(value)] if value.dtype.kind == "f" else value
        for label, reduce in (("min", np.min), ("mean", np.mean), ("max", np.max)):
            yield f"{name} ({label})", float(reduce(finite)) if finite.size else np.nan
    else:
        yield from numbers_in(name, value)


def draw_fields(
    log: Log, figure: Figure, names: Sequence[str], start: float | None, end: float | None
) -> None:
    """A panel for each name. One field of several topics shares a panel, so that they compare."""
    readers: dict[str, list[tuple[str, str, Selection]]] = defaultdict(list)
    panels: dict[str, dict[str, Peaks]] = {}
    titles: dict[str, set[str]] = defaultdict(set)
    for name in dict.fromkeys(names):
        for selection in (chosen := select(log, name)):
            title = name if selection.field else selection.topic
            prefix = selection.topic if selection.field and len(chosen) > 1 else ""
            if (title, prefix, selection) not in readers[selection.topic]:
                readers[selection.topic].append((title, prefix, selection))
            panels[title] = defaultdict(Peaks)
            titles[name].add(title)
    if len(panels) > MAX_PANELS:
        raise InputError(f"that makes {len(panels)} panels, and the limit is {MAX_PANELS}")
    crowded = set()
    for message in log.messages(*readers, start=start, end=end):
        fields, time = message.fields(), max(message.time, start or 0.0)
        for title, prefix, selection in readers[message.topic]:
            lines = panels[title]
            for field, value in _series(selection.field, selection.pick(fields)):
                if field == "time" and not selection.field and len(fields) > 1:
                    continue  # A time stamp against time would flatten the fields beside it.
                label = " ".join(filter(None, (prefix, body_of(fields), field)))
                if label in lines or len(lines) < MAX_FIELDS:
                    lines[label].add(time, value)
                else:
                    crowded.add(title)
    for name, own in titles.items():
        if not any(panels[title] for title in own):
            raise InputError(f"{log.path}: {name} has no number to draw in that time")
    draw_panels(
        {
            f"{title} (the first {MAX_FIELDS} fields)" if title in crowded else title: lines
            for title, lines in panels.items()
            if lines
        },
        figure,
    )
    set_title(figure, f"{log.name}, seed {log.seed}")
