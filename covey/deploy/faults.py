"""Faults as a deployment or a command line gives them, and as they are drawn from a seed."""

import functools
import json
import random
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal

from covey.deploy.toml_text import parse_toml
from covey.errors import InputError, brief
from covey.runtime.parameters import Fraction, Limits
from covey.runtime.plan import Fault

Kind = Literal[
    "delay",
    "jitter",
    "loss",
    "bandwidth",
    "partition",
    "skew",
    "crash",
    "freeze",
    "hang",
    "reboot",
    "raise",
    "flood",
    "halt",
    "release",
]
Seconds = Annotated[float, Limits(at_least=0, at_most=1e9)]

_AMOUNTS = {
    "delay": ("delay_s",),
    "jitter": ("jitter_s",),
    "loss": ("loss",),
    "bandwidth": ("bytes_per_s",),
    "skew": ("offset_s", "drift"),
    "flood": ("messages",),
}
_AT_A_MOMENT = ("crash", "hang", "raise", "flood", "halt", "release")
_ON_PROCESSES = ("skew", "freeze", "reboot", *_AT_A_MOMENT)


@dataclass
class FaultTable:
    """`process` suffers it. On the network that means its links `to` the others, both ways."""

    kind: Kind
    process: str = "*"
    to: str | None = None
    one_way: bool = False
    at_s: Seconds = 0.0
    for_s: Annotated[float, Limits(above=0, at_most=1e9)] | None = None
    delay_s: Seconds | None = None
    jitter_s: Seconds | None = None
    loss: Fraction | None = None
    bytes_per_s: Annotated[float, Limits(at_least=1)] | None = None
    offset_s: Annotated[float, Limits(at_least=-1e9, at_most=1e9)] | None = None
    drift: Annotated[float, Limits(at_least=-0.004, at_most=0.004)] | None = None
    actor: str | None = None
    messages: Annotated[int, Limits(at_least=1, at_most=100_000)] | None = None

    def __post_init__(self) -> None:
        given, amounts = self.given(), _AMOUNTS.get(self.kind, ())
        allowed = {"kind", "process", *amounts}
        allowed |= set() if self.kind == "skew" else {"at_s"}
        allowed |= set() if self.kind in ("skew", *_AT_A_MOMENT) else {"for_s"}
        allowed |= {"actor"} if self.kind in ("raise", "flood") else set()
        allowed |= set() if self.kind in _ON_PROCESSES else {"to", "one_way"}
        for key in sorted(given.keys() - allowed):
            raise ValueError(f'a {self.kind} fault takes no "{key}"')
        if amounts and not given.keys() & amounts:
            raise ValueError(f"a {self.kind} fault needs {' or '.join(amounts)}")

    def given(self) -> dict[str, Any]:
        """The keys that differ from their defaults."""
        values = {f.name: (getattr(self, f.name), f.default) for f in fields(self)}
        return {name: value for name, (value, default) in values.items() if value != default}

    def __str__(self) -> str:
        """As `--fault` takes it."""
        given = self.given().items()
        return ", ".join(f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in given)

    def resolve(self, processes_named: Callable[[str], tuple[int, ...]]) -> Fault:
        return Fault(
            kind=self.kind,
            processes=processes_named(self.process),
            others=processes_named(self.to or "*"),
            one_way=self.one_way,
            at_s=self.at_s,
            for_s=self.for_s,
            delay_s=self.delay_s or 0.0,
            jitter_s=self.jitter_s or 0.0,
            loss=1.0 if self.kind == "partition" else self.loss or 0.0,
            bytes_per_s=self.bytes_per_s or 0.0,
            offset_s=self.offset_s or 0.0,
            drift=self.drift or 0.0,
            actor=self.actor,
            messages=self.messages or 0,
        )


def parse_fault(text: str) -> dict[str, Any]:
    """The keys of one `--fault`, which are written as in an inline TOML table."""
    try:
        return parse_toml(f"fault = {{ {text} }}")["fault"]  # type: ignore[no-any-return]
    except InputError as error:
        raise InputError(f"--fault {brief(text)}: {error}") from None
    except ValueError:
        example = 'kind="crash", process="left", at_s=2'
        raise InputError(f"--fault {text}: expected keys and values, as in '{example}'") from None


def _between(luck: random.Random, low: float, high: float) -> float:
    """Spread evenly over the orders of magnitude, and short enough to read."""
    return float(f"{low * (high / low) ** luck.random():.3g}")


def draw_faults(
    seed: int, processes: list[str], spared: set[str], span_s: float
) -> list[FaultTable]:
    """Four to eight faults of links, clocks and processes that begin within `span_s`, and all end.

    Processes in `spared` stand for the world rather than for a machine, so only their links fail.
    """
    luck = random.Random(f"faults {seed}")
    machines = [name for name in processes if name not in spared]
    kinds: list[Kind] = ["skew", "crash", "freeze"] if machines else []
    if len(processes) > 1:
        kinds += ["delay", "jitter", "loss", "bandwidth", "partition", "partition"]

    between = functools.partial(_between, luck)

    def draw(kind: Kind) -> FaultTable:
        keys: dict[str, Any] = {"process": luck.choice(machines or processes)}
        if kind == "skew":
            keys |= {"offset_s": luck.choice((-1, 1)) * between(0.01, 7200)}
            return FaultTable(kind, **keys, drift=round(luck.uniform(-3e-4, 3e-4), 6))
        keys["at_s"] = round(luck.random() * span_s, 2) if luck.random() > 0.1 else 0.0
        if kind != "crash":
            is_short = kind in ("partition", "freeze")
            keys["for_s"] = between(0.2, 10) if is_short else between(span_s / 20, span_s)
        if kind not in _ON_PROCESSES:
            others = [name for name in processes if name != keys["process"]]
            keys |= {"to": luck.choice([None, luck.choice(others)]), "one_way": luck.random() < 0.4}
            if keys["one_way"] and luck.random() < 0.5:
                keys["process"], keys["to"] = keys["to"] or "*", keys["process"]
        ranges = {"delay": (0.01, 0.5), "jitter": (0.01, 0.5), "loss": (0.05, 0.6)}
        if limits := {**ranges, "bandwidth": (1e4, 1e6)}.get(kind):
            keys[_AMOUNTS[kind][0]] = between(*limits)
        return FaultTable(kind, **keys)

    drawn = [draw(luck.choice(kinds)) for _ in range(luck.randint(4, 8) if kinds else 0)]
    return sorted(drawn, key=lambda fault: fault.at_s)


def draw_mishaps(
    seed: int,
    homes: dict[str, str],
    spared: set[str],
    watched: set[str],
    motors: bool,
    span_s: float,
) -> list[FaultTable]:
    """One to three of what befalls actors, machines and operators.

    `homes` has each actor's process. Only a `watched` one hangs, since no other would ever go on.
    """
    luck = random.Random(f"mishaps {seed}")
    actors = [name for name, process in homes.items() if process not in spared]
    machines = list(dict.fromkeys(homes[name] for name in actors))
    hanging = [name for name in machines if name in watched]
    kinds: list[Kind] = ["raise", "flood", "reboot"] if actors else []
    kinds += ["hang"] if hanging else []
    kinds += ["halt", "halt"] if motors else []
    drawn = []
    for kind in luck.choices(kinds, k=luck.randint(1, 3)) if kinds else ():
        at_s = round(luck.random() * span_s, 2)
        if kind == "halt":
            drawn += _halts(luck, machines or ["*"], at_s, _between(luck, span_s / 30, span_s / 3))
        elif kind == "hang":
            drawn.append(FaultTable(kind, luck.choice(hanging), at_s=at_s))
        elif kind == "reboot":
            down_s = _between(luck, 0.5, 10)
            drawn.append(FaultTable(kind, luck.choice(machines), at_s=at_s, for_s=down_s))
        else:
            count = round(_between(luck, 100, 5000)) if kind == "flood" else None
            drawn.append(FaultTable(kind, at_s=at_s, actor=luck.choice(actors), messages=count))
    return drawn


def _halts(luck: random.Random, machines: list[str], at_s: float, for_s: float) -> list[FaultTable]:
    """Stops and releases here and there, mostly while a machine is cut off. At last all go on."""
    drawn = [FaultTable("halt", luck.choice(machines), at_s=at_s)]
    if luck.random() < 0.7:
        cut_s = max(round(at_s + luck.uniform(-0.2, 0.2) * for_s, 2), 0.0)
        drawn.append(FaultTable("partition", luck.choice(machines), at_s=cut_s, for_s=for_s))
    kinds: tuple[Kind, Kind] = ("halt", "release")
    for kind in luck.choices(kinds, k=luck.randint(0, 3)):
        later_s = round(at_s + luck.random() * for_s, 2)
        drawn.append(FaultTable(kind, luck.choice(machines), at_s=later_s))
    return [*drawn, FaultTable("release", at_s=round(at_s + 1.5 * for_s + 0.01, 2))]
