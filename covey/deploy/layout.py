"""The keys of a deployment file, and its robots and actors with teams and variables spelled out."""

import re
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from covey.deploy.document import Text, leading_variable, overlaid, substitute
from covey.deploy.expansion import Allowance
from covey.deploy.faults import FaultTable
from covey.deploy.teams import Robot, has_type, spell_out
from covey.errors import InputError, MessageError, brief, suggest
from covey.runtime.parameters import Fraction, Limits, NotNegative, Positive, convert
from covey.runtime.plan import Supervision

T = TypeVar("T")

MAX_ACTORS = 10_000
JOINS_AT_S = 5.0
NAME = r"\w[\w-]{0,63}"
_SECTIONS = (
    "description",
    "vars",
    "run",
    "supervision",
    "network",
    "faults",
    "machines",
    "hosts",
    "processes",
    "robots",
    "extends",
)
HOST = r"\w[\w.@:-]{0,252}"
LOCALHOST = "localhost"
_BUILT_IN = ("robot", "index")


@dataclass
class RunTable:
    seed: Annotated[int, Limits(at_least=0)] = 0
    duration: Annotated[float, Limits(above=0, at_most=1e9)] | None = None
    plot: str | None = None
    fault_span_s: Positive | None = None
    dashboard: str | None = None


@dataclass
class SupervisionTable:
    restarts: Annotated[int, Limits(at_least=0)] = Supervision.restarts
    window_s: Positive = Supervision.window_s
    backoff_s: Positive = Supervision.backoff_s
    max_backoff_s: Positive = Supervision.max_backoff_s
    silence_s: Annotated[float, Limits(at_least=0.5)] = Supervision.silence_s
    hang_s: Annotated[float, Limits(at_least=0.3, at_most=1e9)] = Supervision.hang_s
    watchdog: bool = Supervision.watchdog
    stop_s: Annotated[float, Limits(at_least=0.5, at_most=1e9)] = Supervision.stop_s


@dataclass
class NetworkTable:
    between: list[str] | None = None
    delay_s: NotNegative = 0.0
    jitter_s: NotNegative = 0.0
    loss: Fraction = 0.0


@dataclass
class ProcessTable:
    host: str | None = None


@dataclass
class HostTable:
    ssh: str | None = None
    address: str | None = None
    python: str | None = None


@dataclass
class MachinesTable:
    port: Annotated[int, Limits(at_least=1, at_most=65_535)] = 7600
    ssh_config: str | None = None
    files: list[str] = field(default_factory=list)
    on_operator_loss: Literal["stop", "continue"] = "stop"
    operator_silence_s: Annotated[float, Limits(at_least=2)] = 30.0
    wait_s: NotNegative = 60.0


@dataclass
class TeamTable:
    count: Annotated[int, Limits(at_least=0, at_most=MAX_ACTORS)] | None = None


@dataclass
class RobotTable(TeamTable):
    enabled: bool = True
    essential: bool = False
    process: str | None = None
    host: str | None = None
    joins_later: bool | None = None
    joins_at_s: Annotated[float, Limits(at_least=0, at_most=1e9)] | None = None
    actors: dict[str, Any] = field(default_factory=dict)


@dataclass
class ActorTable:
    type: str
    params: dict[str, Any] = field(default_factory=dict)
    topics: dict[str, str] = field(default_factory=dict)
    process: str | None = None
    enabled: bool = True
    latency: NotNegative | dict[str, NotNegative] = 0.0


@dataclass
class Placed:
    """One actor of one robot. `group` is the robot's name in the file, which a team shares."""

    place: str
    group: str
    robot: str
    name: str
    process: str
    table: ActorTable
    set_outside: set[str] = field(default_factory=set)
    """The parameters that begin with a variable whose value is a setting, and not the file's."""


@dataclass
class Layout:
    variables: dict[str, Any]
    run: RunTable
    supervision: SupervisionTable
    network: list[NetworkTable]
    faults: list[FaultTable]
    machines: MachinesTable
    actors: list[Placed] = field(default_factory=list)
    processes: list[str] = field(default_factory=list)
    essential: list[str] = field(default_factory=list)
    hosts: dict[str, str] = field(default_factory=dict)
    """By process."""
    host_tables: dict[str, HostTable] = field(default_factory=dict)
    late: dict[str, float] = field(default_factory=dict)
    """The robots that join later, and when they do so in a simulation."""
    warnings: list[str] = field(default_factory=list)


def _read(cls: type[T], value: Any, variables: Mapping[str, Any], place: str) -> T:
    return _converted(cls, substitute(value, variables, place), place)


def _converted(cls: type[T], value: Any, place: str) -> T:
    try:
        # Parameters are checked later, against their actor, so that the error can name it.
        table = dict(_table(value, place))
        params = _table(table.pop("params", {}), f"{place}.params") if cls is ActorTable else None
        result: T = convert(cls, table, Path())
    except MessageError as error:
        raise InputError(str(error.within(place))) from None
    if isinstance(result, ActorTable) and params:
        result.params = dict(params)
    return result


def _read_each(cls: type[T], value: Any, variables: Mapping[str, Any], place: str) -> list[T]:
    if not isinstance(value, list):
        return [_read(cls, value, variables, place)]
    return [_read(cls, item, variables, f"{place}[{n}]") for n, item in enumerate(value)]


def _table(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{place}: expected a table, got {brief(value)}")
    return value


def _check_name(name: str, place: str) -> str:
    if not re.fullmatch(NAME, name):
        raise InputError(
            f"{place}: {brief(name)} is no name. Use up to 64 letters, digits, _ and -"
        )
    return name


def _variables(tables: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    variables = dict(_table(tables.get("vars", {}), "vars"))
    for name in variables:
        if _check_name(name, "vars") in _BUILT_IN:
            raise InputError(f'vars: "{name}" is built in, and cannot be given a value')
    for name, value in settings.items():
        if "." in name:
            continue
        if name not in variables:
            raise InputError(f"--set {name}: there is no such variable.{suggest(name, variables)}")
        if isinstance(value, Text):
            value = value.as_text() if isinstance(variables[name], str) else value.parsed()
        variables[name] = value
    return variables


def lay_out(tables: dict[str, Any], settings: Mapping[str, Any]) -> Layout:
    """Raises InputError, naming the place in the file."""
    for key in tables:
        if key not in _SECTIONS:
            raise InputError(f'unknown key "{key}".{suggest(key, _SECTIONS)}')
    variables = _variables(tables, settings)
    allowance = Allowance(variables, settings)
    for key in tables:
        if key not in ("description", "vars", "robots"):
            allowance.spend(tables[key], key)
    layout = Layout(
        variables=variables,
        run=_read(RunTable, tables.get("run", {}), variables, "run"),
        supervision=_read(
            SupervisionTable, tables.get("supervision", {}), variables, "supervision"
        ),
        network=_read_each(NetworkTable, tables.get("network", []), variables, "network"),
        faults=_read_each(FaultTable, tables.get("faults", []), variables, "faults"),
        machines=_read(MachinesTable, tables.get("machines", {}), variables, "machines"),
    )
    written = _table(tables.get("robots", {}), "robots")
    counts = _counts(written, variables, allowance)
    for robot in spell_out(written, counts, tables.get("vars", {}), layout.warnings):
        _add_robot(layout, robot, settings)
    if not layout.actors:
        raise InputError("there are no actors. Add a table such as [robots.NAME.actors.NAME]")
    processes = dict.fromkeys(actor.process for actor in layout.actors)
    layout.processes = list(processes)
    patterns = sum(len(rule.between or "*") for rule in layout.network)
    allowance.spend_on_rules(patterns, len(processes), "network")
    allowance.spend_on_rules(len(layout.faults), len(processes), "faults")
    for name, table in _table(tables.get("processes", {}), "processes").items():
        if name not in processes:
            raise InputError(f'processes: no actor runs in "{name}".{suggest(name, processes)}')
        if host := _read(ProcessTable, table, variables, f"processes.{name}").host:
            layout.hosts[name] = host
    _add_hosts(layout, _table(tables.get("hosts", {}), "hosts"), variables)
    return layout


def _counts(
    robots: dict[str, Any], variables: dict[str, Any], allowance: Allowance
) -> dict[str, int]:
    """The size of each team."""
    counts = {}
    for name, robot in robots.items():
        place = f"robots.{_check_name(name, 'robots')}"
        size = {key: value for key, value in _table(robot, place).items() if key == "count"}
        allowance.spend(size, place)
        count = _read(TeamTable, size, variables, place).count
        allowance.spend_on_robots(name, robot, 1 if count is None else count, place)
        if count is not None:
            counts[name] = count
    return counts


def check_host(name: str, place: str) -> str:
    """These names go to `ssh` and into file names, so they cannot look like options or paths."""
    if not re.fullmatch(HOST, name):
        raise InputError(f"{place}: {brief(name)} is not the name of a host")
    return name


def _add_hosts(layout: Layout, tables: dict[str, Any], variables: dict[str, Any]) -> None:
    for process, host in layout.hosts.items():
        check_host(host, f'the host of "{process}"')
    for name, value in tables.items():
        layout.host_tables[name] = table = _read(HostTable, value, variables, f"hosts.{name}")
        for key, text in (("ssh", table.ssh), ("address", table.address)):
            if text is not None and not re.fullmatch(rf":*{HOST}", text):
                raise InputError(f"hosts.{name}.{key}: {brief(text)} is not the name of a host")


def _add_robot(layout: Layout, written: Robot, settings: Mapping[str, Any]) -> None:
    name, place = written.name, written.place
    variables = ChainMap({"robot": name, "index": written.index}, layout.variables)
    keys: dict[str, Any] = {}
    actors: dict[str, dict[str, Any]] = {}
    for where, given in written.tables.items():
        keys |= substitute({**given, "actors": {}}, variables, where)
        robot = _converted(RobotTable, keys, where)
        for actor, value in _table(given.get("actors", {}), f"{where}.actors").items():
            inner = f"{where}.actors.{_check_name(actor, f'{where}.actors')}"
            if where != f"robots.{written.group}" and actor not in actors and not has_type(value):
                hint = suggest(actor, actors)
                raise InputError(
                    f'{inner}: the team has no such actor, and it has no "type".{hint}'
                )
            actors.setdefault(actor, {})[inner] = value
    if not actors:
        raise InputError(f"{place}: the robot has no actors")
    if robot.essential:
        layout.essential.append(name)
    if robot.joins_later or (robot.joins_later is None and robot.joins_at_s is not None):
        layout.late[name] = JOINS_AT_S if robot.joins_at_s is None else robot.joins_at_s
    for actor, values in actors.items():
        inner, table, outside = _read_actor(values, variables, settings)
        if not (robot.enabled and table.enabled):
            continue
        process = _check_name(table.process or robot.process or name, f"{inner}.process")
        if robot.host and layout.hosts.setdefault(process, robot.host) != robot.host:
            raise InputError(f'{inner}: the process "{process}" would be on two hosts')
        placed = Placed(inner, written.group, name, f"{name}.{actor}", process, table, outside)
        layout.actors.append(placed)
        if len(layout.actors) > MAX_ACTORS:
            raise InputError(f"{place}: a deployment has at most {MAX_ACTORS:,} actors")


def _read_actor(
    values: dict[str, Any], variables: Mapping[str, Any], settings: Mapping[str, Any]
) -> tuple[str, ActorTable, set[str]]:
    """Lay an actor's tables, given by place, over each other. The last is its place from now on."""
    keys: dict[str, Any] = {}
    params: dict[str, Any] = {}
    for place, value in values.items():
        keys = overlaid(keys, _table(substitute(value, variables, place), place))
        if isinstance(value, dict) and isinstance(value.get("params"), dict):
            params |= value["params"]
    outside = {key for key, text in params.items() if leading_variable(text) in settings}
    return place, _converted(ActorTable, keys, place), outside
