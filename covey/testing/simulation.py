"""A simulation that a test steps, feeds and breaks."""

import dataclasses
import functools
import os
import threading
import warnings
from collections import defaultdict
from collections.abc import Awaitable, Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

import trio

from covey.deploy.deployment import prepare, processes_named
from covey.deploy.document import open_target
from covey.deploy.runs import close_recorder, open_recorder
from covey.errors import InputError, suggest
from covey.runtime.actor import Actor, Driver
from covey.runtime.blueprint import blueprint_of
from covey.runtime.delivery.envelopes import Envelope
from covey.runtime.result import Result
from covey.runtime.sim.lives import Lives
from covey.runtime.sim.simulator import Simulator
from covey.runtime.timers import to_ns
from covey.testing.teams import ROBOT, STAND_IN, Cast, actor_name, full_topic, unfed_inputs

UNTIL_LIMIT_S = 600.0


class Simulation:
    """A team in virtual time, started and waiting at time 0.

    `team` is a deployment file, a bundled mission's name, or a dict from each robot's name to its
    actor classes. `set` is as `--set`. The test itself may publish on the topics in `inputs`, and
    with classes on any that nobody else publishes. An actor's exception is raised in the test,
    unless `supervise` asks for restarts. `network` gives `delay_s`, `jitter_s` and `loss` between
    processes, and `faults` are as in a deployment, or "random".
    Use `with`, or call `finish`, if there are drivers or a recording.
    """

    def __init__(
        self,
        team: str | os.PathLike[str] | Mapping[str, Sequence[type[Actor]]],
        *,
        seed: int | None = None,
        set: Mapping[str, Any] | None = None,
        inputs: Mapping[str, type] | None = None,
        network: Mapping[str, Any] | None = None,
        faults: Sequence[Mapping[str, Any]] | Literal["random"] | None = None,
        supervise: bool = False,
        record: str | os.PathLike[str] | None = None,
    ) -> None:
        cast = Cast()
        fed = {full_topic(topic): kind for topic, kind in (inputs or {}).items()}
        if isinstance(team, Mapping):
            document, fed = cast.document(team), {**unfed_inputs(team), **fed}
        else:
            document = open_target(os.fspath(team))
        document = cast.with_stand_ins(document, fed)
        if network:
            document = dataclasses.replace(document, tables={**document.tables, "network": network})
        self._deployment = deployment = prepare(
            document,
            set,
            seed=seed,
            load=cast.load,
            faults=None if faults == "random" else faults,
            random_faults=faults == "random",
        )
        for warning in deployment.warnings:
            warnings.warn(warning, stacklevel=2)
        self._plan = plan = deployment.plan
        recorder = open_recorder(deployment, Path(record), overwrite=False) if record else None
        self._sent: dict[str, list[Envelope]] = defaultdict(list)
        self._errors: list[BaseException] = []
        self._finished = False
        self._simulator = simulator = Simulator(
            plan,
            load=cast.load,
            recorder=recorder,
            tap=lambda sent: self._sent[plan.outputs[sent.output].topic].append(sent),
            on_error=None if supervise else self._errors.append,
        )
        self._loop = simulator.loop
        classes = [cast.load(actor.type) for actor in plan.actors]
        lasting = any(issubclass(cls, Driver) and cls.run is not Driver.run for cls in classes)
        self._portal = Portal(simulator, lasting)
        self._act(simulator.start)

    @classmethod
    def of(cls, *actors: type[Actor], seed: int = 0, **parameters: Any) -> Self:
        """These actors on one robot, named "robot". Each parameter goes to those that have it."""
        settings = {}
        for key, value in parameters.items():
            owners = [actor for actor in actors if key in blueprint_of(actor).parameters]
            settings.update({f"{ROBOT}.{actor_name(a)}.{key}": value for a in owners or actors})
        return cls({ROBOT: actors}, seed=seed, set=settings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *rest: object) -> None:
        if kind is None:
            self.finish()
        elif not self._finished:
            self._close()

    @property
    def now(self) -> float:
        """Virtual seconds since the run began."""
        return self._loop.clock.now_ns / 1e9

    def _step(self, step: Callable[[], Awaitable[Any]]) -> None:
        if self._finished:
            raise RuntimeError("the simulation has finished")
        self._portal.call(step)
        if self._errors:
            raise self._errors.pop(0)

    def _stopped(self) -> bool:
        return self._simulator.coordinator.over or bool(self._errors)

    def _act(self, deed: Callable[[], object]) -> None:
        """Do something, and let all happen that follows from it at once."""

        async def step() -> None:
            deed()
            await self._loop.advance(self._loop.clock.now_ns, lambda: self._errors)

        self._step(step)

    def run(self, seconds: float) -> None:
        """Let that much time pass, or less if the run ends."""
        end_ns = self._loop.clock.now_ns + to_ns(seconds)
        self._step(lambda: self._loop.advance(end_ns, self._stopped))

    def run_until(self, condition: Callable[[], object], timeout: float = UNTIL_LIMIT_S) -> None:
        """Raises TimeoutError if the condition is still false at the time-out or the run's end."""
        end_ns = self._loop.clock.now_ns + to_ns(timeout)
        self._step(lambda: self._loop.advance(end_ns, lambda: self._stopped() or condition()))
        if not condition():
            raise TimeoutError(f"the condition is still false at {self.now:g} s")

    def run_to_end(self, timeout: float | None = None) -> Result:
        """Run until an actor finishes, the deployment's duration, or else ten minutes."""
        left = UNTIL_LIMIT_S if self._plan.duration is None else self._plan.duration - self.now
        self.run(left if timeout is None else timeout)
        return self.finish()

    def finish(self) -> Result:
        """End the run now, as the end of `--duration` would."""
        if not self._finished:
            try:
                self._step(lambda: self._simulator.finish("the duration was reached"))
            finally:
                self._close()
        return self._simulator.coordinator.result

    def _close(self) -> None:
        self._finished = True
        self._portal.close()
        close_recorder(self._simulator)

    def send(self, topic: str, value: object) -> None:
        """Publish a message now. All that it sets off at once has happened on return."""
        plan = self._plan
        ours = {
            output.topic: output
            for output in plan.outputs
            if plan.actors[output.actor].name.endswith(f".{STAND_IN}")
        }
        if (output := ours.get(full_topic(topic))) is None:
            hint = suggest(full_topic(topic), ours)
            raise InputError(f"the test cannot publish {topic} unless `inputs` names it.{hint}")
        port = getattr(self.actor(plan.actors[output.actor].name), output.key)
        self._act(lambda: port.send(value))

    def _envelopes(self, topic: str) -> list[Envelope]:
        known = {output.topic for output in self._plan.outputs}
        if full_topic(topic) not in known:
            raise InputError(f"there is no topic {topic}.{suggest(full_topic(topic), known)}")
        return self._sent[full_topic(topic)]

    def messages(self, topic: str) -> list[Any]:
        """All that was sent on a topic, oldest first."""
        return [envelope.value for envelope in self._envelopes(topic)]

    def times(self, topic: str) -> list[float]:
        """When each of those messages was sent."""
        return [envelope.sent_ns / 1e9 for envelope in self._envelopes(topic)]

    def last(self, topic: str) -> Any:
        """The newest message on a topic, or None."""
        envelopes = self._envelopes(topic)
        return envelopes[-1].value if envelopes else None

    def actor(self, name: str | type[Actor]) -> Any:
        """The running actor with this "robot.actor" name or class; None while it is down."""
        actors = [actor for process in self._simulator.processes for actor in process.node.actors]
        found = [actor for actor in actors if name in (actor.spec.name, actor.blueprint.cls)]
        if len(found) != 1:
            hint = suggest(str(name), [actor.spec.name for actor in actors])
            raise InputError(f"{len(found)} actors are called {name}.{hint}")
        dead = self._simulator.lives[found[0].spec.process].process.dead
        instance = found[0].runner.instance
        return None if dead or instance is None else instance.actor

    def _processes(self, name: str) -> list[int]:
        names = processes_named(name, self._deployment.layout)
        return [index for index, known in enumerate(self._plan.processes) if known in names]

    def _for_each(self, process: str, deed: Callable[[Lives], object]) -> None:
        for index in self._processes(process):
            self._act(functools.partial(deed, self._simulator.lives[index]))

    def kill(self, process: str) -> None:
        """As SIGKILL would. It is then restarted, within the deployment's limit."""
        self._for_each(process, Lives.kill)

    def freeze(self, process: str) -> None:
        """Pause it until `thaw`, as if its whole machine stood still, watchdog and all."""
        self._for_each(process, lambda lives: lives.freeze(watchdog_too=True))

    def hang(self, process: str) -> None:
        """As an endless loop would. If it holds a motor, it is then replaced."""
        self._for_each(process, Lives.freeze)

    def thaw(self, process: str) -> None:
        """Let it go on after `freeze` or `hang`."""
        self._for_each(process, lambda lives: lives.thaw(lives.process))

    def cut(self, process: str, other: str = "*") -> None:
        """Lose every frame between these processes, until `heal`."""
        for first in self._processes(process):
            for second in self._processes(other):
                self._simulator.network.cut.update({(first, second), (second, first)})

    def heal(self) -> None:
        """Undo every `cut`."""
        self._simulator.network.cut.clear()


class Portal:
    """Lets a plain test function step a simulator, which is Trio code.

    Drivers' tasks must live on between steps, so with drivers Trio gets a thread of its own.
    That thread runs only while the test waits for it.
    """

    def __init__(self, simulator: Simulator, lasting: bool) -> None:
        self._simulator = simulator
        self._thread: threading.Thread | None = None
        if lasting:
            opened = threading.Event()
            self._thread = threading.Thread(
                target=lambda: trio.run(self._stay_open, opened, clock=simulator.clock), daemon=True
            )
            self._thread.start()
            opened.wait()

    async def _stay_open(self, opened: threading.Event) -> None:
        self._token, self._closing = trio.lowlevel.current_trio_token(), trio.Event()
        async with self._simulator.loop.running():
            opened.set()
            await self._closing.wait()

    def call(self, step: Callable[[], Awaitable[object]]) -> None:
        async def run_alone() -> None:
            try:
                async with self._simulator.loop.running():
                    await step()
            except BaseExceptionGroup as group:
                raise group.exceptions[0] from None

        if self._thread:
            trio.from_thread.run(step, trio_token=self._token)
        else:
            trio.run(run_alone, clock=self._simulator.clock)

    def close(self) -> None:
        if self._thread:
            self._token.run_sync_soon(self._closing.set)
            self._thread.join()
            self._thread = None
