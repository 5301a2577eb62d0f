"""How a project tells the dashboard what its messages look like."""

import dataclasses
import json
from collections.abc import Callable, Mapping
from fnmatch import fnmatchcase
from typing import Any, TypeVar

from covey.errors import describe_exception
from covey.messages.codec import decode
from covey.messages.declare import kind_of
from covey.messages.geometry import Pose
from covey.runtime.plan import Plan
from covey.tools.console import warn
from covey.tools.dashboard.guesses import guess_style
from covey.tools.dashboard.pen import Pen
from covey.tools.dashboard.sources import Rank, Source, Style, sources_of

T = TypeVar("T")
PATH_S = 120.0


class Scene:
    """What the dashboard shows of one run. A deployment's `dashboard` function is handed it.

    Each method that takes a message type holds for all topics of that type, or for those that match
    `topic`, which may hold `*`. It replaces what an earlier call of the same method said, so
    Covey's own types can be shown in another way. A function that raises is reported once, and its
    message is passed over.
    """

    def __init__(self, _plan: Plan) -> None:
        self.robots = list(dict.fromkeys(actor.robot for actor in _plan.actors))
        """Their names, in the deployment's order."""
        self.topics = {output.topic: output.type for output in _plan.outputs}
        """The name of each topic's message type."""
        self.parameters = parameters_in(_plan)
        """By "robot.actor", the parameters that the deployment gives. Defaults are not here."""
        self._sources = sources_of(_plan)
        for source in self._sources:
            source.style = guess_style(source)
        self._ground, self._background, self._path_s = Pen(), "", PATH_S
        self._colours: dict[str, str] = {}
        self._frames: dict[str, Pose] = {}
        self._plots: list[str] = []
        self._troubles: dict[object, str] = {}

    def draw(
        self,
        cls: type[T],
        function: Callable[[T, Pen], object],
        layer: str,
        *,
        topic: str = "*",
        mounted: bool = False,
        hidden: bool = False,
    ) -> None:
        """Draw the newest message of each topic by `function(message, pen)`.

        `layer` names its switch on the page, which begins off if `hidden`. A `mounted` message is
        in its robot's own frame, as a sensor's is. It is drawn from where the robot believed
        itself at the message's `time`; failing that, from its true pose or its odometry.
        """
        for source in self._matching(cls, topic):
            style = source.style
            style.draw = self._guarded(source, cls, function, lambda _: None)
            style.layer, style.mounted, style.hidden = str(layer), bool(mounted), bool(hidden)
            style.shared = False

    def track_truth(
        self, cls: type[T], poses: Callable[[T], Mapping[str, Pose]], *, topic: str = "*"
    ) -> None:
        """`poses(message)` says where bodies really are, by name. Each leaves a solid path."""
        for source in self._matching(cls, topic):
            source.style.poses = self._guarded(source, cls, poses, _checked_poses)
            source.style.rank = Rank.TRUTH

    def track_belief(self, cls: type[T], pose: Callable[[T], Pose], *, topic: str = "*") -> None:
        """`pose(message)` says where its robot believes itself. That leaves a dashed path."""
        self._track_robot(cls, pose, topic, Rank.BELIEF)

    def note(
        self,
        cls: type[T],
        text: Callable[[T], str],
        *,
        alarm: Callable[[T], object] = lambda message: False,
        topic: str = "*",
    ) -> None:
        """Show `text(message)` at the top of the page, in red while `alarm(message)` is true."""
        for source in self._matching(cls, topic):
            said = self._guarded(source, cls, text, str)
            alarmed = self._guarded(source, cls, alarm, bool)
            source.style.note = _both(said, alarmed, False)

    def lane(
        self,
        cls: type[T],
        name: Callable[[T], str],
        *,
        failure: Callable[[T], str | None] = lambda message: None,
        topic: str = "*",
    ) -> None:
        """Give each topic a lane of the timeline, which shows `name(message)` until the next.

        An empty name leaves a gap. If `failure(message)` gives a reason, a red tick marks it.
        """
        for source in self._matching(cls, topic):
            named = self._guarded(source, cls, name, str)
            failed = self._guarded(source, cls, failure, lambda reason: str(reason or ""))
            source.style.lane = _both(named, failed, "")

    def ignore(self, *types_or_topics: type | str) -> None:
        """Show nothing of these, not even the positions that the dashboard finds by itself."""
        for what in types_or_topics:
            if isinstance(what, str):
                chosen = [source for source in self._sources if fnmatchcase(source.topic, what)]
            else:
                chosen = self._matching(what, "*")
            for source in chosen:
                source.style = Style()

    def ground(self, background: str = "") -> Pen:
        """Start a new ground, and return the pen for it. It lies under all else, and never changes.

        The view is fitted to it. A `background` colour takes the place of the squared paper.
        """
        self._ground, self._background = Pen(), str(background)
        return self._ground

    def set_colour(self, name: str, colour: str) -> None:
        """Give a robot or a body its colour, as "#rrggbb"."""
        self._colours[str(name)] = str(colour)

    def set_frame(self, robot: str, origin: Pose) -> None:
        """Say where in the world a robot's coordinates start, if it has a map frame of its own."""
        self._frames |= _checked_poses({robot: origin})
        for source in self._sources:
            if source.robot == robot:
                source.frame = origin

    def plot(self, *fields: str) -> None:
        """Choose the plots that the page begins with, each as "TOPIC.FIELD"."""
        self._plots = [str(field) for field in fields]

    def _track_robot(self, cls: type[T], pose: Callable[[T], Pose], topic: str, rank: Rank) -> None:
        for source in self._matching(cls, topic):

            def named(found: Pose, robot: str = source.robot) -> dict[str, Pose]:
                return _checked_poses({robot: found})

            source.style.poses, source.style.rank = self._guarded(source, cls, pose, named), rank

    def _matching(self, cls: type, topic: str) -> list[Source]:
        """A log names its types without their modules, so the fields must tell namesakes apart.

        A type may have gained fields with defaults since a log was made, and may have lost a few.
        """
        declared = kind_of(cls).fields.keys()
        required = {
            field.name
            for field in dataclasses.fields(cls)
            if field.default is field.default_factory is dataclasses.MISSING
        }
        return [
            source
            for source in self._sources
            if source.type == cls.__name__
            and fnmatchcase(source.topic, topic)
            and required <= source.fields.keys()
            and 2 * len(source.fields.keys() - declared) <= len(source.fields)
        ]

    def _guarded(
        self, source: Source, cls: type, function: Callable[..., Any], checked: Callable[[Any], T]
    ) -> Callable[..., T | None]:
        def call(data: bytes, *pen: Pen) -> T | None:
            try:
                return checked(function(decode(cls, data), *pen))
            except (Exception, SystemExit) as error:
                name = f"{getattr(function, '__name__', 'a function')} for {cls.__name__}"
                cause = describe_exception(error)
                self._complain((cls, id(function)), f"{name} failed on {source.topic}: {cause}")
                return None

        return call

    def _complain(self, about: object, text: str) -> None:
        if about not in self._troubles:
            self._troubles[about] = line = f"the drawing is incomplete: {text}"
            warn([line])


def parameters_in(plan: Plan) -> dict[str, dict[str, Any]]:
    """By actor. A damaged log's may be no table, and then there are none."""
    found: dict[str, dict[str, Any]] = {}
    for actor in plan.actors:
        try:
            found[actor.name] = dict(json.loads(actor.parameters))
        except (ValueError, TypeError, RecursionError):
            found[actor.name] = {}
    return found


def _checked_poses(poses: Mapping[str, Pose]) -> dict[str, Pose]:
    for pose in poses.values():
        if not isinstance(pose, Pose):
            raise TypeError(f"expected a Pose, got a {type(pose).__name__}")
    return {str(name): pose for name, pose in poses.items()}


def _both(
    text: Callable[[bytes], str | None], detail: Callable[[bytes], T | None], default: T
) -> Callable[[bytes], tuple[str, T] | None]:
    return lambda data: None if (said := text(data)) is None else (said, detail(data) or default)
