"""Which robots the tables under `robots` stand for: single ones, teams, and their members."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from covey.deploy.document import leading_variable
from covey.errors import InputError


@dataclass
class Robot:
    """`group` is the name of its team, or else its own."""

    group: str
    name: str
    index: int
    tables: dict[str, dict[str, Any]]
    """By their places in the file: the team's, and then the member's own if it has one."""

    @property
    def place(self) -> str:
        return list(self.tables)[-1]


def has_type(actor: Any) -> bool:
    """A variable may stand for the whole table, and is checked once it is filled in."""
    return not isinstance(actor, dict) or "type" in actor


def spell_out(
    tables: Mapping[str, dict[str, Any]],
    counts: Mapping[str, int],
    defaults: Mapping[str, Any],
    warnings: list[str],
) -> Iterator[Robot]:
    """Each robot. `defaults` are the variables as the file gives them, before any setting."""
    seen: set[str] = set()
    for group, table in tables.items():
        place = f"robots.{group}"
        if group not in counts:
            if _stands_alone(group, tables, counts, defaults, warnings):
                yield Robot(group, group, 1, {place: table})
            continue
        for index in range(1, counts[group] + 1):
            if (name := f"{group}{index}") in seen:
                raise InputError(f'{place}: there are two robots named "{name}"')
            seen.add(name)
            own = {f"robots.{name}": tables[name]} if name in tables and name not in counts else {}
            yield Robot(group, name, index, {place: table, **own})


def _stands_alone(
    name: str,
    tables: Mapping[str, dict[str, Any]],
    counts: Mapping[str, int],
    defaults: Mapping[str, Any],
    warnings: list[str],
) -> bool:
    """Whether a table without a count is a whole robot, and not the keys of a team's member."""
    cuts = range(len(name) - 1, 0, -1)
    teams = [name[:cut] for cut in cuts if name[cut:].isdecimal() and name[:cut] in counts]
    for team in teams:
        # A setting that makes the team smaller takes its members' tables out with them.
        as_written = defaults.get(leading_variable(tables[team]["count"]) or "")
        most = max(counts[team], as_written if isinstance(as_written, int) else 0)
        if name == f"{team}{(number := int(name[len(team) :]))}" and 1 <= number <= most:
            return False
    if not teams:
        return True
    team, actors = teams[0], _actors(tables[name])
    beyond = f'robots.{name}: the team "{team}" has a count of {counts[team]}, and no such member'
    whole = bool(actors) and all(map(has_type, actors.values()))
    if tables[name].get("enabled") is False:
        return whole
    if whole and actors.keys().isdisjoint(_actors(tables[team])):
        warnings.append(f"{beyond}, so this is a robot of its own, without the team's actors")
    elif not whole and isinstance(tables[team]["count"], str):
        warnings.append(f"{beyond}, so these keys are not used")
    elif not whole:
        raise InputError(f"{beyond}. Correct the name, or give this table `enabled = false`")
    return whole


def _actors(table: dict[str, Any]) -> dict[str, Any]:
    return actors if isinstance(actors := table.get("actors"), dict) else {}
