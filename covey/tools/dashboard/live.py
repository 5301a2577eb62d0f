"""A running team, as the dashboard shows and steers it."""

import contextlib
import glob
import json
import re
import time
from typing import Any

import trio

from covey.deploy.attach.protocol import Ended, Status
from covey.errors import InputError, brief
from covey.runtime.reports import Sample
from covey.tools.attach.handles import handles_in
from covey.tools.attach.team import Team
from covey.tools.attach.vitals import Vitals
from covey.tools.dashboard.catalogue import Catalogue
from covey.tools.dashboard.navigation import order_fields
from covey.tools.dashboard.show import Show

TRUTH_S, DRAWN_S, PLOTTED_S = 0.05, 0.1, 0.02
RETRY_S = 1.0


class LiveShow(Show):
    def __init__(self, team: Team, catalogue: Catalogue) -> None:
        super().__init__(catalogue)
        self.mode = "simulation" if team.simulated else "live"
        self._team, self._vitals = team, Vitals(team.plan)
        self._result: dict[str, Any] | None = None
        self.handles = handles_in(team.plan)
        self._changes = 0
        self._stale = trio.Event()
        self._subscribed: dict[int, float] = {}
        self._settled: int | None = None

    def plots_changed(self) -> None:
        self._stale.set()

    async def run(self) -> None:
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._keep_asking)
            async for update in self._team.updates:
                self._take(update)
            nursery.cancel_scope.cancel()
        self.changed(wholly=True)
        self.over.set()

    def _take(self, update: object) -> None:
        if isinstance(update, Sample):
            self.board.take(update.output, update.time, update.data)
            self.history.take(update.output, update.time, update.data)
            self.time = max(self.time, update.time)
        elif isinstance(update, Ended):
            self._result = json.loads(update.result)
        else:
            self._vitals.take(update)
            self.time = max(self.time, self._vitals.time)
            if isinstance(update, Status) and update.changes != self._changes:
                self._changes = update.changes
                self._stale.set()
        self.changed()

    def _intervals(self) -> dict[int, float]:
        intervals = {}
        for number, source in enumerate(self.catalogue.sources):
            style, plotted = source.style, number in self.board.plotted
            drawn = style.draw or style.poses or style.camera or style.progress
            if style.lane or style.note or (source.of_bodies and (plotted or drawn)):
                intervals[number] = 0.0
            elif plotted:
                intervals[number] = PLOTTED_S
            elif drawn:
                intervals[number] = TRUTH_S if style.layer == "truth" else DRAWN_S
        return intervals

    async def _keep_asking(self) -> None:
        """A team that is busy starting may not answer in time, so it is asked again."""
        while True:
            self._stale = trio.Event()
            with contextlib.suppress(InputError):
                if (intervals := self._intervals()) != self._subscribed or self._settled is None:
                    await self._team.subscribe(intervals)
                    self._subscribed = intervals
                if (changes := self._changes) != self._settled:
                    self.settings = await self._team.settings()
                    self.orders, self._settled = self._list_orders(), changes
                    self.changed(wholly=True)
                await self._stale.wait()
                continue
            await trio.sleep(RETRY_S)

    def _list_orders(self) -> list[dict[str, Any]]:
        """Inputs of a team's robots that offer the same scenarios are chosen for together."""
        orders: dict[tuple[str, ...], dict[str, Any]] = {}
        owners = {topic: robot for robot, uses in self.handles.items() for topic in uses.values()}
        for topic, text in self._team.operator_inputs().items():
            readers = [
                actor
                for actor in self._team.plan.actors
                if any(reader.operator and reader.operator[0] == topic for reader in actor.inputs)
            ]
            offers = [self.settings.get(actor.name, {}).get("scenarios", []) for actor in readers]
            schema = json.loads(text)
            choices = [name for name in offers[0] if all(name in offer for offer in offers)]
            who = ", ".join(dict.fromkeys(actor.robot for actor in readers))
            what, key = topic.rpartition("/")[2], tuple[str, ...]([topic])
            if schema.get("message") == "ScenarioChoice" and "scenario" in schema["fields"]:
                if not choices:
                    continue
                who = ", ".join(dict.fromkeys(re.sub(r"\d+$", "", a.robot) for a in readers))
                what, key = readers[0].name.partition(".")[2], (who, what, *choices)
            else:
                choices = []
            order = {"who": who, "what": what, "schema": schema, "choices": choices, "topics": []}
            orders.setdefault(key, order | {"robot": owners.get(topic)})["topics"].append(topic)
        return list(orders.values())

    def state(self) -> dict[str, Any]:
        return {
            "emergency": self._vitals.emergency,
            "over": self.over.is_set(),
            "result": self._result,
            "troubles": [*self._team.troubles, *self.catalogue.troubles],
        }

    def health(self) -> dict[str, Any]:
        return {"actors": self._vitals.actors(), "topics": self._vitals.topics()}

    async def control(self, wish: Any) -> None:
        if self.over.is_set():
            raise InputError("the run has ended")
        match wish:
            case {"do": "stop", "on": bool(on)}:
                await self._team.emergency_stop(on)
            case {"do": "send", "topic": str(topic), "fields": dict(fields)}:
                await self._team.send(glob.escape(topic), fields)
            case {"do": "steer", "robot": str(robot), "use": str(use), "numbers": numbers}:
                await self._steer(robot, use, numbers, wish.get("clock"))
            case {"do": "set", "actor": str(actor), "name": str(name), "value": str(value)}:
                restart = wish.get("restart") is True
                await self._team.set_parameter(glob.escape(actor), name, value, restart)
            case _:
                raise InputError("a running team has no such control")

    async def _steer(self, robot: str, use: str, numbers: object, clock: object) -> None:
        """`clock` is when the page gave the order, as it reckons from the `clock` of our frames."""
        if (topic := self.handles.get(robot, {}).get(use)) is None:
            raise InputError(f"{brief(robot)} has no input for that")
        if not isinstance(clock, int | float) or not abs(clock) < 1e12:
            raise InputError("the order does not say when it was given")
        fields = order_fields(use, numbers, self.catalogue.frame_of(robot))
        await self._team.send(glob.escape(topic), fields, max(time.monotonic() - clock, 0.0))
