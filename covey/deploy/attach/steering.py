"""Checks an operator's wishes, and turns them into the controls that processes obey."""

import dataclasses
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from covey.deploy.deployment import read_setting
from covey.deploy.document import Text
from covey.errors import InputError, MessageError
from covey.messages.codec import encode
from covey.runtime.blueprint import Blueprint, blueprint_of, load_actor_class
from covey.runtime.layers.layer import Layer
from covey.runtime.parameters import convert, to_plain
from covey.runtime.plan import InputPlan, Plan
from covey.runtime.reports import Change, Controls


class Steering:
    """Each method may raise InputError."""

    def __init__(self, plan: Plan, processes: Sequence[int]) -> None:
        self._plan = plan
        self._actors = [index for process in processes for index in plan.actors_in[process]]

    def _blueprint(self, actor: int) -> Blueprint:
        if actor not in self._actors:
            raise InputError("that actor is on another machine")
        return blueprint_of(load_actor_class(self._plan.actors[actor].type))

    def _build(self, actor: int, changed: dict[str, Any]) -> Any:
        spec = self._plan.actors[actor]
        given = {**json.loads(spec.parameters), **changed}
        return self._blueprint(actor).build(spec.name, given, Path(self._plan.folder))

    @staticmethod
    def _change_of(controls: Controls, actor: int) -> Change:
        return next((c for c in controls.changes if c.actor == actor), Change(actor, "{}", 0))

    def check(self, change: Change) -> list[str]:
        """Returns each as NAME = VALUE."""
        self._build(change.actor, changed := json.loads(change.parameters))
        name = self._plan.actors[change.actor].name
        return [f"{name}.{key} = {json.dumps(value)}" for key, value in changed.items()]

    def settings(self, controls: Controls) -> dict[str, Any]:
        """By actor: its `parameters` as they are now, and the `scenarios` that may be chosen."""
        found = {}
        for actor in self._actors:
            built = self._build(actor, json.loads(self._change_of(controls, actor).parameters))
            values = {}
            for name in self._blueprint(actor).parameters:
                try:
                    values[name] = to_plain(getattr(built, name))
                except TypeError:
                    values[name] = repr(getattr(built, name))
            on_top = isinstance(built, Layer) and built.scenario is not None
            scenarios = built._catalogue.names if on_top else []
            found[self._plan.actors[actor].name] = {"parameters": values, "scenarios": scenarios}
        return found

    def set_parameter(
        self, controls: Controls, actor: int, name: str, value: str, restart: bool
    ) -> Controls:
        before = self._change_of(controls, actor)
        hint = self._blueprint(actor).parameters.get(name)
        changed = {**json.loads(before.parameters), name: read_setting(hint, Text(value))}
        self._build(actor, changed)
        change = Change(actor, json.dumps(to_plain(changed)), before.restarts + restart)
        others = [other for other in controls.changes if other.actor != actor]
        return dataclasses.replace(controls, changes=(*others, change))

    def _open_input(self, actor: int, number: int) -> InputPlan:
        inputs = self._plan.actors[actor].inputs if 0 <= actor < len(self._plan.actors) else ()
        if not 0 <= number < len(inputs) or inputs[number].operator is None:
            raise InputError("that input is not open to an operator")
        return inputs[number]

    def lifetime_of(self, actor: int, number: int) -> float:
        """The seconds after which an order to that input has expired."""
        reader = self._open_input(actor, number)
        return reader.max_age if reader.motion and reader.max_age else math.inf

    def order_data(self, actor: int, number: int, fields: str) -> bytes:
        """The message of an order, from its JSON."""
        kind = self._blueprint(actor).inputs[self._open_input(actor, number).key].type
        try:
            value = convert(kind, json.loads(fields), Path())
            built = self._build(actor, {}) if kind.__name__ == "ScenarioChoice" else None
            if isinstance(built, Layer):
                built._catalogue.make(value.scenario, value.parameters)
        except MessageError as error:
            raise InputError(str(error.within(kind.__name__))) from None
        except (ValueError, RecursionError) as error:
            raise InputError(str(error)) from None
        return encode(value)
