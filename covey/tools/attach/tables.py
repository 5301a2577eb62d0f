"""The tables of `covey top`."""

from collections.abc import Sequence
from typing import Any

from rich.console import Group
from rich.table import Table
from rich.text import Text

from covey.tools.attach.vitals import Vitals


def _number(value: float | None, scale: float = 1.0, digits: int = 1) -> str:
    return "-" if value is None else f"{value * scale:,.{digits}f}"


def _table(titles: str, rows: list[list[Any]], left: Sequence[int]) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for index, title in enumerate(titles.split("|")):
        table.add_column(title, justify="left" if index in left else "right", no_wrap=True)
    for row in rows:  # Plain strings would be read as markup.
        table.add_row(*(cell if isinstance(cell, Text) else Text(str(cell)) for cell in row))
    return table


def vitals_tables(vitals: Vitals, patterns: Sequence[str]) -> Group:
    def chosen(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        return [row for row in rows if any(text in row["name"] for text in patterns or ("",))]

    actors = [
        [
            row["name"],
            Text(row["state"], "green" if row["state"] == "running" else "bold red"),
            row["restarts"],
            _number(row["events_hz"]),
            _number(row["busy_share"], 100),
            _number(row["mean_handler_s"], 1000, 2),
            _number(row["longest_handler_s"], 1000),
            _number(row["oldest_input_s"], 1000),
            row["waiting"],
            "".join(filter(str.isprintable, row["scenario"] or "")),
        ]
        for row in chosen(vitals.actors())
    ]
    topics = [
        [
            row["name"],
            row["type"],
            f"{row['count']:,}",
            _number(row["rate_hz"]),
            _number(row["age_s"], digits=2),
            ", ".join(f"{count:,} {cause}" for cause, count in row["dropped"].items()),
        ]
        for row in chosen(vitals.topics())
    ]
    title = Text(f"{vitals.plan.name} at {vitals.time:.1f} s", "bold")
    if vitals.emergency:
        title.append("  EMERGENCY STOP", "bold red")
    titles = "actor|state|restarts|events/s|busy %|mean ms|max ms|input age ms|waiting|scenario"
    return Group(
        title,
        _table(titles, actors, left=(0, 1, 9)),
        Text(),
        _table("topic|type|sent|Hz|age s|dropped", topics, left=(0, 1, 5)),
    )
