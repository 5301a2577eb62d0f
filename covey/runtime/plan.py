"""A checked deployment with every name resolved. Processes start from it, and logs carry it."""

import functools

from covey.messages.declare import message


@message
class OutputPlan:
    actor: int
    key: str
    topic: str
    retain: bool
    type: str
    schema: str
    resend: bool = True


@message
class InputPlan:
    """`key` names a handler, a service, or the client whose replies these are."""

    key: str
    sources: tuple[int, ...]
    keep_all: bool
    max_age: float | None
    buffer_bytes: int
    operator: tuple[str, str] | None = None
    """If an operator may send to it: the topic, and the schema of its type."""
    motion: bool = False
    """Whether it takes motion commands."""


@message
class ActorPlan:
    name: str
    robot: str
    process: int
    type: str
    parameters: str
    """JSON of those that the deployment gave. Defaults come from the code, also in a replay."""
    driver: bool
    inputs: tuple[InputPlan, ...]
    latencies: tuple[tuple[str, float], ...] = ()

    @property
    def has_motor(self) -> bool:
        return any(reader.motion for reader in self.inputs)


@message
class Supervision:
    """Up to `restarts` failures within `window_s` are forgiven, each after twice the wait."""

    restarts: int = 5
    window_s: float = 60.0
    backoff_s: float = 0.1
    max_backoff_s: float = 5.0
    silence_s: float = 2.0
    """A peer that has not been heard for this long is lost."""
    hang_s: float = 1.5
    """A process that handles nothing for this long has hung."""
    watchdog: bool = True
    """Whether a hung process that holds a motor is replaced."""
    stop_s: float = 10.0
    """The time that a process has for its actors' `on_stop`, and to exit."""


@message
class LinkQuality:
    """How a simulation treats frames between any two of `processes`."""

    processes: tuple[int, ...]
    delay_s: float = 0.0
    jitter_s: float = 0.0
    loss: float = 0.0


@message
class Fault:
    """Something that a simulation does to `processes`, or to their links to `others`."""

    kind: str
    processes: tuple[int, ...]
    others: tuple[int, ...] = ()
    one_way: bool = False
    at_s: float = 0.0
    for_s: float | None = None
    delay_s: float = 0.0
    jitter_s: float = 0.0
    loss: float = 0.0
    bytes_per_s: float = 0.0
    offset_s: float = 0.0
    drift: float = 0.0
    actor: str | None = None
    messages: int = 0

    def hits(self, sender: int, reader: int) -> bool:
        outward = sender in self.processes and reader in self.others
        return outward or (not self.one_way and reader in self.processes and sender in self.others)


@message
class Plan:
    name: str
    seed: int
    duration: float | None
    folder: str
    """Where relative paths in parameters start."""
    processes: tuple[str, ...]
    actors: tuple[ActorPlan, ...]
    outputs: tuple[OutputPlan, ...]
    essential: tuple[str, ...] = ()
    supervision: Supervision = Supervision()
    network: tuple[LinkQuality, ...] = ()
    faults: tuple[Fault, ...] = ()
    dashboard: str = ""
    """The function that tells the dashboard how to show the run, as "module:function"."""
    late: tuple[tuple[int, float], ...] = ()
    """The processes that the start does not wait for, each with when it joins a simulation."""

    @functools.cached_property
    def latecomers(self) -> list[int]:
        return [process for process, _ in self.late]

    @functools.cached_property
    def topics(self) -> list[str]:
        """Of each output."""
        return [output.topic for output in self.outputs]

    @functools.cached_property
    def outputs_of(self) -> tuple[dict[str, int], ...]:
        """For each actor, its outputs' indices by key."""
        tables: tuple[dict[str, int], ...] = tuple({} for _ in self.actors)
        for index, output in enumerate(self.outputs):
            tables[output.actor][output.key] = index
        return tables

    @functools.cached_property
    def actors_in(self) -> tuple[list[int], ...]:
        """For each process, its actors' indices."""
        lists: tuple[list[int], ...] = tuple([] for _ in self.processes)
        for index, actor in enumerate(self.actors):
            lists[actor.process].append(index)
        return lists

    @functools.cached_property
    def readers_of(self) -> tuple[list[tuple[ActorPlan, InputPlan]], ...]:
        """For each output, the inputs that it feeds."""
        lists: tuple[list[tuple[ActorPlan, InputPlan]], ...] = tuple([] for _ in self.outputs)
        for actor in self.actors:
            for reader in actor.inputs:
                for source in reader.sources:
                    lists[source].append((actor, reader))
        return lists

    @functools.cached_property
    def motors_in(self) -> tuple[list[int], ...]:
        """For each process, its actors that handle motion commands."""
        return tuple([n for n in own if self.actors[n].has_motor] for own in self.actors_in)

    def sender_of(self, output: int) -> ActorPlan:
        return self.actors[self.outputs[output].actor]

    def watched(self, process: int) -> bool:
        """Whether it is replaced when it hangs."""
        return self.supervision.watchdog and bool(self.motors_in[process])

    def robots_in(self, process: int) -> list[str]:
        return list(dict.fromkeys(self.actors[index].robot for index in self.actors_in[process]))

    def senders_to(self, process: int) -> set[int]:
        """The processes whose messages it reads."""
        inputs = (reader for n in self.actors_in[process] for reader in self.actors[n].inputs)
        return {self.sender_of(s).process for i in inputs for s in i.sources}

    def check_indices(self) -> None:
        """For a plan that was read from a file. Raises ValueError."""
        for indices, table in (
            ([actor.process for actor in self.actors], self.processes),
            (self.latecomers, self.processes),
            ([output.actor for output in self.outputs], self.actors),
            ([s for a in self.actors for i in a.inputs for s in i.sources], self.outputs),
        ):
            if not all(0 <= index < len(table) for index in indices):
                raise ValueError("the plan refers to something that it does not hold")
