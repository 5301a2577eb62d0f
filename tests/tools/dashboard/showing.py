"""What the dashboard makes of some messages, with no server or browser."""

import json
import math

import trio

from covey.messages.codec import encode
from covey.messages.schema import schema_text
from covey.runtime.plan import ActorPlan, OutputPlan, Plan
from covey.tools.dashboard.board import Board
from covey.tools.dashboard.catalogue import Catalogue
from covey.tools.dashboard.history import History
from covey.tools.dashboard.recorded import RecordedShow


class Shown:
    """Each of `sent` is a topic and a message, a second apart. `by` is a `dashboard` function."""

    def __init__(self, *sent, by=None, plotted=(), parameters="{}", actor="m:A", apart_s=1.0):
        types = {topic: type(value) for topic, value in sent}
        robots = list(dict.fromkeys(topic.split("/")[1] for topic in types))
        actors = tuple(ActorPlan(f"{r}.a", r, 0, actor, parameters, False, ()) for r in robots)
        outputs = tuple(
            OutputPlan(0, "", t, False, c.__name__, schema_text(c)) for t, c in types.items()
        )
        plan = Plan("test", 0, None, "", ("p",), actors, outputs)
        self.catalogue = Catalogue(plan, by)
        self.board, self.history = Board(self.catalogue, plotted), History(self.catalogue)
        for number, (topic, value) in enumerate(sent):
            for reader in (self.board, self.history):
                reader.take(list(types).index(topic), number * apart_s, encode(value))
        self.drawings = drawings_on(self.board)
        self.paths = self.history.paths(len(sent) * apart_s, frozenset())

    def shapes(self, kind=None):
        shapes = (shape for drawing in self.drawings for shape in drawing.get("shapes", ()))
        return [shape for shape in shapes if kind in (None, shape["kind"])]

    def places(self, kind):
        return [(shape["x"], shape["y"]) for shape in self.shapes(kind)]

    @property
    def notes(self):
        return [(d["note"], d["alarm"]) for d in self.drawings if "note" in d]

    @property
    def lanes(self):
        """For each, the names and failures in turn."""
        lanes = self.history.lanes(0, math.inf).values()
        return [[(name, failure) for _, name, failure in lane] for lane in lanes]


def drawings_on(board):
    drawings = [entry.drawing(frame) for entry, frame in board.drawn().values()]
    json.dumps(drawings, allow_nan=False)
    return drawings


def shown_at(log, moment):
    """A recording as the dashboard has it once it has read all, and has gone to that moment."""

    async def settle():
        async with trio.open_nursery() as nursery:
            nursery.start_soon(show.run)
            while show.state()["seeking"] or show.state()["read"] is not None:
                await trio.sleep(0.01)
            nursery.cancel_scope.cancel()

    show = RecordedShow(log, start=moment)
    trio.run(settle)
    return show
