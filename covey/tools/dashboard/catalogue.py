"""What a plan offers to look at: each output with its style, and the outline that a page gets."""

import dataclasses
import importlib
import json
import pkgutil
from collections.abc import Callable
from typing import Any

from covey.errors import InputError, MessageError
from covey.messages.schema import plain_reader
from covey.runtime.plan import Plan
from covey.tools.dashboard import drawings
from covey.tools.dashboard.drawings import soccer
from covey.tools.dashboard.shapes import ORIGIN
from covey.tools.dashboard.styles import Setting, Style, style_by_fields
from covey.tools.log_tools.fields import leaves

STYLES: dict[str, Style] = {
    name: style
    for module in pkgutil.iter_modules(drawings.__path__, f"{drawings.__name__}.")
    for name, style in importlib.import_module(module.name).STYLES.items()
}
MISFITS = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, MessageError)
"""What a style raises for a message that it cannot show, such as a pose of NaN."""
PATH_S, MATCH_PATH_S = 120.0, 5.0


@dataclasses.dataclass(frozen=True)
class Source:
    """One output."""

    topic: str
    schema: Any
    read: Callable[[bytes], Any]
    style: Style
    setting: Setting
    of_bodies: bool
    """Several bodies take turns on it, so the newest of each counts."""


def _numeric_fields(schema: Any) -> list[str]:
    names = []
    for name, kind in leaves(schema):
        if kind.endswith(("float", "int", "bool", "array")):
            names.append(name.replace("*", "0") + "[0]" * kind.endswith("array"))
    return names


class Catalogue:
    """Raises InputError if a schema is damaged."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self._field = plan, soccer.field_of(plan)
        self.path_s = MATCH_PATH_S if self._field else PATH_S
        try:
            readers = {text: plain_reader(text) for text in {o.schema for o in plan.outputs}}
        except MessageError as error:
            raise InputError(f"{plan.name}: {error}") from None
        self.sources: list[Source] = []
        robots = {actor.robot for actor in plan.actors}
        for output in plan.outputs:
            parts, schema = output.topic.strip("/").split("/"), json.loads(output.schema)
            robot = parts[0] if parts[0] in robots else plan.actors[output.actor].robot
            fields = schema.get("fields", {}) if isinstance(schema, dict) else {}
            style = STYLES.get(output.type)
            if style is None or not fields.keys() >= set(style.needs):
                style = (style_by_fields(schema, parts[-1]) if fields else None) or Style(())
            frame = soccer.HALF_TURN if self._field and soccer.plays_away(robot) else ORIGIN
            of_bodies = fields.get("body") == "str" and "pose" in fields
            setting, read = Setting(robot, parts[-1], frame), readers[output.schema]
            self.sources.append(Source(output.topic, schema, read, style, setting, of_bodies))

    def outline(self) -> dict[str, Any]:
        """All that never changes in a run."""
        plan, styles = self.plan, [source.style for source in self.sources]
        placed = any(style.rank in (0, 1, 2) for style in styles)
        layers = {style.layer: not (style.hidden and placed) for style in styles if style.draw}
        if any(style.places for style in styles):
            layers["paths"] = True
        robots = list(dict.fromkeys(actor.robot for actor in plan.actors))
        moving = [s.setting.robot for s in self.sources if s.style.rank in (0, 1)]
        colours = {name: n for n, name in enumerate(dict.fromkeys(moving + robots))}
        if self._field:
            colours = {name: int(soccer.plays_away(name)) for name in robots}
        return {
            "name": plan.name,
            "seed": str(plan.seed),
            "colours": colours,
            "layers": list(layers.items()),
            "ground": soccer.markings(self._field) if self._field else [],
            "actors": [{"name": actor.name, "robot": actor.robot} for actor in plan.actors],
            "outputs": [
                {
                    "topic": output.topic,
                    "type": output.type,
                    "actor": output.actor,
                    "readers": sorted({actor.name for actor, _ in plan.readers_of[number]}),
                }
                for number, output in enumerate(plan.outputs)
            ],
            "fields": {source.topic: _numeric_fields(source.schema) for source in self.sources},
            "lanes": [
                {"output": n, "robot": s.setting.robot, "name": s.setting.name}
                for n, s in enumerate(self.sources)
                if s.style.scenario
            ],
            "suggested": self._suggested_plots(),
        }

    def _suggested_plots(self) -> list[str]:
        """So that the page does not begin empty: how far along something is."""
        for kind, field in (("TrueMatch", "ball[0]"), ("PoseEstimate", "pose.x")):
            for output, source in zip(self.plan.outputs, self.sources, strict=True):
                if output.type == kind and source.style is STYLES[kind]:
                    return [f"{output.topic}.{field}"]
        return []
