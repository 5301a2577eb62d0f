"""What a plan offers to look at: each output with its style, and the outline that a page gets."""

import itertools
from collections.abc import Callable
from typing import Any

from covey.errors import InputError, describe_exception
from covey.messages.geometry import Pose
from covey.runtime.plan import Plan
from covey.tools.colours import ROBOT_COLOURS
from covey.tools.dashboard.scene import Scene
from covey.tools.dashboard.sources import Rank
from covey.tools.dashboard.styles import show_toolbox
from covey.tools.drawing_lookup import borrowed_scenes, load_drawing
from covey.tools.log_tools.fields import leaves

Drawing = str | Callable[[Scene], object]
"""A deployment's `dashboard` function, or its name as "module:function"."""


def apply_drawing(drawing: Drawing, scene: Scene) -> None:
    """Raises InputError."""
    function = load_drawing("dashboard", drawing) if isinstance(drawing, str) else drawing
    try:
        function(scene)
    except (Exception, SystemExit) as error:
        cause = describe_exception(error)
        raise InputError(f"run.dashboard: {drawing} failed: {cause}") from None


def _numeric_fields(schema: Any) -> list[str]:
    names = []
    for name, kind in leaves(schema):
        if kind.endswith(("float", "int", "bool", "array")):
            names.append(name.replace("*", "0") + "[0]" * kind.endswith("array"))
    return names


class Catalogue:
    """Raises InputError if a schema is damaged.

    The toolbox's styles come first, then those of the missions whose actors the plan borrows, and
    last `drawing`. That is imported, so a name from a log must be checked first.
    """

    def __init__(self, plan: Plan, drawing: Drawing | None = None) -> None:
        self.plan, self._scene = plan, (scene := Scene(plan))
        show_toolbox(scene)
        for each in filter(None, dict.fromkeys([*borrowed_scenes(plan), drawing])):
            try:
                apply_drawing(each, scene)
            except InputError as error:
                scene._complain(each, str(error))
        self.sources, self.path_s = scene._sources, scene._path_s
        for source in self.sources:
            if source.style.rank is Rank.TRUTH:  # That is in the world's frame, whoever sends it.
                source.frame = Pose()

    @property
    def troubles(self) -> list[str]:
        """A line for each function of a drawing that has failed so far."""
        return list(self._scene._troubles.values())

    def frame_of(self, robot: str) -> Pose:
        """Where its coordinates start, in the world's."""
        return self._scene._frames.get(robot, Pose())

    def outline(self) -> dict[str, Any]:
        """All that never changes in a run."""
        plan, scene, styles = self.plan, self._scene, [source.style for source in self.sources]
        placed = any(style.rank not in (None, Rank.ODOMETRY) for style in styles)
        layers = {
            style.layer: not style.hidden or (style.rank is Rank.ODOMETRY and not placed)
            for style in styles
            if style.draw
        }
        if any(style.poses for style in styles):
            layers["paths"] = True
        moving = [s.robot for s in self.sources if s.style.rank in (Rank.BELIEF, Rank.GUESS)]
        robots, colours = dict.fromkeys(moving + scene.robots), itertools.cycle(ROBOT_COLOURS)
        return {
            "name": plan.name,
            "seed": str(plan.seed),
            "colours": {robot: next(colours) for robot in robots} | scene._colours,
            "spare_colours": [next(colours) for _ in ROBOT_COLOURS],
            "layers": list(layers.items()),
            "ground": scene._ground._shapes,
            "background": scene._background,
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
                {"output": n, "robot": s.robot, "name": s.name}
                for n, s in enumerate(self.sources)
                if s.style.lane
            ],
            "with_goals": list(dict.fromkeys(s.robot for s in self.sources if s.style.progress)),
            "suggested": scene._plots,
        }
