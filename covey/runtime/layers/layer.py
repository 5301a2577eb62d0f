"""The engine of one layer."""

import dataclasses
import json
from collections.abc import Sequence
from typing import Any, ClassVar

from covey.messages.layers import LayerStatus, Order, OrderId, ScenarioChoice, ScenarioState
from covey.runtime.actor import Actor
from covey.runtime.handlers import every, on
from covey.runtime.layers.assignment import Assignment
from covey.runtime.layers.catalogue import Catalogue, module_in
from covey.runtime.layers.scenario import LayerScenario
from covey.runtime.parameters import to_plain
from covey.runtime.ports import Output
from covey.runtime.tasks import Task

REPEAT_S = 0.2
SHORTEST_S = 0.05
"""A scenario that ends at once is reported this much later, so that a retry cannot spin."""
PROGRESS_STEP = 0.05

Family = type[LayerScenario[Any]]


class Layer(Actor):
    """Runs one scenario at a time, as the layer above orders.

    `class Roles(Layer, runs=Role, commands=[Behaviour])` reads `role_order` and `behaviour_status`,
    and publishes `role_status` and `behaviour_order`. A new scenario begins only when the old one
    has wholly ended. A subclass that overrides `start` or `check_parameters` must call `super()`.
    """

    scenarios: tuple[str, ...] = ()
    """Further modules to take scenarios from."""
    scenario: str | None = None
    """Makes this a top layer, which begins with that scenario: a name, or "module:Name"."""

    _runs: ClassVar[Family]
    _commands: ClassVar[tuple[Family, ...]] = ()

    def __init_subclass__(
        cls, runs: Family | None = None, commands: Sequence[Family] = (), **options: Any
    ) -> None:
        super().__init_subclass__(**options)
        members: dict[str, Any] = {}
        if runs is not None:
            cls._runs = runs

            def ordered(self: Layer, order: Order) -> None:
                if order.scenario or not self._chose:  # A stop ends orders, and no choice.
                    self._chose = False
                    self._take_order(order)

            def chosen(self: Layer, choice: ScenarioChoice) -> None:
                self._choose(choice)

            members["_status_output"] = Output(
                LayerStatus, topic=f"{runs.level}_status", retain=True
            )
            members["_ordered"] = on(f"{runs.level}_order", optional=True)(ordered)
            members["_chosen"] = on(f"{runs.level}_choice", keep="latest", operator=True)(chosen)
        for family in commands:

            def told(self: Layer, status: LayerStatus) -> None:
                if assignment := self._assignments.get(status.level):
                    assignment._hear(status)

            def repeat(self: Layer) -> None:
                self._repeat_orders()

            cls._commands += (family,)
            members[f"_{family.level}_orders"] = Output(Order, topic=f"{family.level}_order")
            members[f"_{family.level}_told"] = on(f"{family.level}_status", keep="latest")(told)
            members["_repeat"] = every(REPEAT_S)(repeat)
        for name, member in members.items():
            setattr(cls, name, member)
            if isinstance(member, Output):
                member.__set_name__(cls, name)

    def scenario_modules(self) -> list[str]:
        """Where scenarios are looked for. Later modules replace same-named ones of earlier."""
        return [
            self._runs.__module__,
            type(self).__module__,
            *self.scenarios,
            *module_in(self.scenario),
        ]

    def check_parameters(self) -> None:
        if not hasattr(self, "_runs"):
            raise ValueError("a layer must say what it runs: class Name(Layer, runs=Family)")
        self._catalogue = Catalogue(self._runs, self.scenario_modules())
        if self.scenario is not None:
            self._catalogue.make(self.scenario, "{}")

    def start(self) -> None:
        self._assignments: dict[str, Assignment] = {}
        self._sent_at: dict[str, float] = {}
        self._count = 0
        self._order = Order()
        self._order_is_new = self._chose = False
        self._ended: OrderId | None = None
        self._running: tuple[OrderId, LayerScenario[Any], Task[None]] | None = None
        self._suspension: str | None = None
        self._facts: dict[str, Any] = {}
        self._show(LayerStatus(self._runs.level))
        self.spawn(self._follow_orders())
        if self.scenario is not None:
            self._choose(ScenarioChoice(self.scenario))

    def suspend(self, reason: str) -> None:
        """Cut the scenario short, even if uninterrupted, and fail all orders until `resume`."""
        if self._suspension is None and self._running:
            self._running[2]._abort()
            self._cancel_assignments()
        self._suspension = reason

    def resume(self) -> None:
        """Take new orders again. One that was given before stays failed."""
        if self._suspension is not None:
            self._suspension = None
            if self.scenario is not None:
                self._choose(ScenarioChoice(self._order.scenario, self._order.parameters))

    def _new_id(self) -> OrderId:
        self._count += 1
        return (*self._covey.incarnation, self._count)

    def _choose(self, choice: ScenarioChoice) -> None:
        try:
            self._catalogue.make(choice.scenario, choice.parameters)
        except ValueError as error:  # A slip of the operator's must not stop the robot.
            self._show(dataclasses.replace(self._status, reason=str(error)))
        else:
            self._chose = True
            self._take_order(Order(self._new_id(), choice.scenario, choice.parameters))

    def _take_order(self, order: Order) -> None:
        before, self._order = self._order, order
        if order.id != before.id:
            self._order_is_new = True
            if self._running:
                self._running[2].cancel()
        elif order.parameters != before.parameters and self._running:
            identity, scenario, _ = self._running
            if identity == order.id:
                vars(scenario).update(vars(self._catalogue.make(order.scenario, order.parameters)))

    async def _follow_orders(self) -> None:
        while True:
            await self.until(lambda: self._order_is_new)
            self._order_is_new, order = False, self._order
            if not order.scenario:
                if self._status.state is ScenarioState.RUNNING:
                    self._show(LayerStatus(self._runs.level))
            elif order.id != self._ended:  # It may have lapsed, and come again.
                await self._carry_out(order)

    async def _carry_out(self, order: Order) -> None:
        began, name, failure = self.now, order.scenario, self._suspension
        self._facts = {}
        if failure is None:
            scenario = self._catalogue.make(order.scenario, order.parameters)
            name, task = type(scenario).__name__, self.spawn(scenario)
            self._running = (order.id, scenario, task)
            self._show(LayerStatus(self._runs.level, order.id, name, ScenarioState.RUNNING))
            await self.until(lambda: task._returned and task.done)
            self._running = None
            self._cancel_assignments()
            failure = (self._suspension or "suspended") if task._aborted else task.failure
        if self.now == began:
            await self.until(lambda: self._order_is_new, timeout=SHORTEST_S)
        if self._order_is_new and failure == "cancelled":
            return
        self._ended = order.id
        state = ScenarioState.SUCCEEDED if failure is None else ScenarioState.FAILED
        progress = 1.0 if failure is None else self._status.progress
        facts = json.dumps(self._facts)
        self._show(
            LayerStatus(self._runs.level, order.id, name, state, progress, failure or "", facts)
        )

    def _show(self, status: LayerStatus) -> None:
        self._status = status
        vars(self)["_status_output"].send(status)

    def _report(self, progress: float | None, facts: dict[str, Any]) -> None:
        shown = self._status.progress
        progress = shown if progress is None else min(max(progress, 0.0), 1.0)
        merged = self._facts | {name: to_plain(value) for name, value in facts.items()}
        if merged != self._facts or abs(progress - shown) >= PROGRESS_STEP:
            self._facts = merged
            self._show(
                dataclasses.replace(self._status, progress=progress, facts=json.dumps(merged))
            )

    def _assign(self, scenario: LayerScenario[Any]) -> Assignment:
        level = getattr(scenario, "level", None)
        if level is None or f"_{level}_orders" not in vars(self):
            levels = ", ".join(family.level for family in self._commands) or "none"
            raise TypeError(
                f"{type(scenario).__name__} is for no layer that {type(self).__name__} commands "
                f"({levels})"
            )
        old = self._assignments.get(level)
        if old and old.running:
            if type(old._scenario) is type(scenario):
                old._become(scenario)
                return old
            old._end()

        def send(order: Order) -> None:
            self._sent_at[level] = self.now
            vars(self)[f"_{level}_orders"].send(Order() if self._suspension else order)

        self._assignments[level] = assignment = Assignment(level, self._new_id(), scenario, send)
        if self._suspension:
            assignment.cancel()
        return assignment

    def _cancel_assignments(self) -> None:
        for assignment in self._assignments.values():
            assignment.cancel()

    def _repeat_orders(self) -> None:
        for level, assignment in self._assignments.items():
            if assignment.running and self.now - self._sent_at[level] > 0.75 * REPEAT_S:
                assignment._send(assignment._order)
