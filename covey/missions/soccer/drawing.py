"""The picture of a soccer match: the ball's way, where each duty was done, and who did it when."""

import json
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, Rectangle

from covey import Log
from covey.messages.game import Phase
from covey.messages.layers import LayerStatus
from covey.missions.soccer.messages import TEAMS, TrueMatch, TrueScore
from covey.robots.plane import Point
from covey.robots.soccer.field import FIELDS, Field
from covey.tools.plots.run import set_title

TEAM_COLOURS = ("#1f6fb2", "#d1372e")
ROLE_COLOURS = {
    "Attacker": "#e8871e",
    "Supporter": "#2e9e5b",
    "Defender": "#1f6fb2",
    "Goalkeeper": "#8455c7",
}
OWN_ROLE_COLOURS = ("#d6479b", "#17a2b8", "#8a6d3b")
BETWEEN_PLAY = ("", "Wait", "LineUp", "FindSelf")


@dataclass
class _Story:
    kicks: list[tuple[int, Point, Point]] = field(default_factory=list)
    goals: list[tuple[float, int, Point]] = field(default_factory=list)
    places: dict[tuple[int, str], list[Point]] = field(default_factory=lambda: defaultdict(list))
    roles: dict[str, list[tuple[float, str]]] = field(default_factory=lambda: defaultdict(list))
    ball_x: list[tuple[float, float]] = field(default_factory=list)
    score: tuple[int, int] = (0, 0)


def _read(log: Log) -> _Story:
    story, playing, ball = _Story(), False, (0.0, 0.0)
    flying: tuple[int, Point] | None = None
    for count, found in enumerate(log.messages("/world/match", "/world/score", "/*/role_status")):
        landed = False
        if found.type == "LayerStatus":
            story.roles[found.topic.split("/")[1]].append(
                (found.time, found.read(LayerStatus).scenario)
            )
        elif found.type == "TrueScore":
            card = found.read(TrueScore)
            playing, story.score = card.phase is Phase.PLAYING, card.goals
            landed = card.team is not None or not playing
            if card.call == "goal" and card.team is not None:
                story.goals.append((found.time, card.team, ball))
        elif playing:
            match = found.read(TrueMatch)
            before, ball = ball, match.ball
            story.ball_x.append((match.time, ball[0]))
            for incident in match.incidents:
                if incident.what == "kick":
                    story.kicks += [(*flying, before)] if flying else []
                    flying = (match.players[incident.player].team, before)
            landed = ball == before
            for player in match.players if not count % 5 else ():
                role = story.roles[player.name][-1][1] if story.roles[player.name] else ""
                story.places[player.team, role].append((player.pose.x, player.pose.y))
        if landed and flying:
            story.kicks.append((*flying, ball))
            flying = None
    return story


def draw_field(lines: Field, axes: Axes, title: str) -> None:
    end, side = lines.length / 2, lines.width / 2
    boxes = [(-end, -side, lines.length, lines.width), (0.0, -side, 0.0, lines.width)]
    for depth, width in (*lines.boxes, (-0.4, lines.goal_width)):
        boxes += [(-end, -width / 2, depth, width), (end, -width / 2, -depth, width)]
    for x, y, length, width in boxes:
        axes.add_patch(Rectangle((x, y), length, width, fill=False, ec="#9bb59f", zorder=0))
    axes.add_patch(Circle((0, 0), lines.circle_radius, fill=False, ec="#9bb59f", zorder=0))
    axes.set(xlim=(-end - 0.6, end + 0.6), ylim=(-side - 0.4, side + 0.4), xticks=[], yticks=[])
    axes.set(aspect="equal", facecolor="#eef6ee", title=title)
    axes.spines[:].set_visible(False)


def draw_match(log: Log, figure: Figure) -> None:
    story = _read(log)
    pitch = next(actor for actor in log._plan.actors if actor.name == "world.pitch")
    lines = FIELDS[json.loads(pitch.parameters).get("field", "9x6")]
    own = sorted({role for _, role in story.places} - {*ROLE_COLOURS, *BETWEEN_PLAY})
    colours = {**ROLE_COLOURS, **{r: OWN_ROLE_COLOURS[n % 3] for n, r in enumerate(own)}}
    figure.set_size_inches(12, 7.2)
    rows = figure.subplot_mosaic(
        "kha;bbb;ttt", height_ratios=(2.7, 1.2, 0.5 + 0.2 * len(story.roles))
    )
    draw_field(lines, rows["k"], "Kicks and goals; home (blue) plays to the right")
    for team, start, end in story.kicks:
        arrow = {"arrowstyle": "-|>", "color": TEAM_COLOURS[team], "lw": 0.9, "alpha": 0.75}
        rows["k"].annotate("", end, start, arrowprops={**arrow, "shrinkA": 0, "shrinkB": 0})
    for team, key in enumerate("ha"):
        draw_field(lines, rows[key], f"Where the {TEAMS[team]} players were, by role")
        for role, colour in colours.items():
            if points := story.places.get((team, role)):
                rows[key].plot(*np.transpose(points), ".", color=colour, ms=3, alpha=0.55, mew=0)
    ball, timeline = rows["b"], rows["t"]
    if story.ball_x:
        track = np.transpose(story.ball_x)
        breaks = np.flatnonzero(np.diff(track[0]) > 1) + 1
        ball.plot(*np.insert(track, breaks, np.nan, axis=1), color="#333333", lw=1)
    for time, team, place in story.goals:
        rows["k"].plot(*place, "*", color=TEAM_COLOURS[team], ms=13, mec="white")
        ball.plot(time, place[0], "*", color=TEAM_COLOURS[team], ms=13, mec="white", clip_on=False)
    ball.set(title="The ball along the field (m)", ylim=(-0.55 * lines.length, 0.55 * lines.length))
    ball.axhline(0, color="#cccccc", lw=0.8, zorder=0)
    ball.sharex(timeline)
    ball.tick_params(labelbottom=False)
    end_time = log.result.time if log.result else max((t for t, _ in story.ball_x), default=1.0)
    _draw_roles(story, colours, end_time, timeline)
    title = f"soccer, seed {log.seed}: home {story.score[0]}, away {story.score[1]}"
    set_title(figure, title)


def _draw_roles(story: _Story, colours: dict[str, str], end_time: float, axes: Axes) -> None:
    names = sorted(story.roles, key=lambda name: (not name.startswith(TEAMS[0]), name))
    for row, name in enumerate(names):
        changes = story.roles[name]
        ends = [time for time, _ in changes[1:]] + [end_time]
        spans = [(time, end - time) for (time, _), end in zip(changes, ends, strict=False)]
        shades = [colours.get(role, "#e4e4e4") for _, role in changes]
        axes.broken_barh(spans, (row - 0.4, 0.8), facecolors=shades, antialiased=False)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="time (s)", xlim=(0, end_time or 1.0), ylim=(len(names) - 0.5, -0.6))
    axes.set_title("Roles")
    keys = [Patch(color=c, label=r) for r, c in {**colours, "not in play": "#e4e4e4"}.items()]
    axes.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=8, borderaxespad=0.1)
