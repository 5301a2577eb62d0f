"""The plot of a match, with its kicks and who did what where, and the pitch on the dashboard."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from covey import Log
from covey.messages.game import Phase
from covey.messages.geometry import Pose
from covey.messages.layers import LayerStatus
from covey.messages.soccer import Posture
from covey.missions.soccer.messages import TEAMS, TrueMatch, TruePlacement, TrueScore
from covey.robots.plane import Point
from covey.robots.soccer.field import BALL_RADIUS_M
from covey.tools.drawing import (
    BLUE,
    KIND_COLOURS,
    ROBOT_COLOURS,
    Pen,
    Scene,
    draw_soccer_field,
    draw_timeline,
    set_title,
    show_soccer_field,
)

TEAM_COLOURS = (BLUE, "#d1372e")
ROLE_COLOURS = {
    "Attacker": KIND_COLOURS[1],
    "Supporter": KIND_COLOURS[2],
    "Defender": KIND_COLOURS[0],
    "Goalkeeper": KIND_COLOURS[3],
}
OWN_ROLE_COLOURS = ("#d6479b", "#17a2b8", "#8a6d3b")
IDLE_COLOUR = "#e4e4e4"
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


def draw_match(log: Log, figure: Figure) -> None:
    story = _read(log)
    own = sorted({role for _, role in story.places} - {*ROLE_COLOURS, *BETWEEN_PLAY})
    colours = {**ROLE_COLOURS, **{r: OWN_ROLE_COLOURS[n % 3] for n, r in enumerate(own)}}
    figure.set_size_inches(12, 7.2)
    rows = figure.subplot_mosaic(
        "kha;bbb;ttt", height_ratios=(2.7, 1.2, 0.5 + 0.2 * len(story.roles))
    )
    lines = draw_soccer_field(rows["k"], log, "Kicks and goals; home (blue) plays to the right")
    for team, start, end in story.kicks:
        arrow = {"arrowstyle": "-|>", "color": TEAM_COLOURS[team], "lw": 0.9, "alpha": 0.75}
        rows["k"].annotate("", end, start, arrowprops={**arrow, "shrinkA": 0, "shrinkB": 0})
    for team, key in enumerate("ha"):
        draw_soccer_field(rows[key], log, f"Where the {TEAMS[team]} players were, by role")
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
    set_title(figure, f"{log.name}, seed {log.seed}: home {story.score[0]}, away {story.score[1]}")


def _draw_roles(story: _Story, colours: dict[str, str], end_time: float, axes: Axes) -> None:
    names = sorted(story.roles, key=lambda name: (not name.startswith(TEAMS[0]), name))
    rows = {name: story.roles[name] for name in names}
    draw_timeline(axes, rows, end_time, lambda role: colours.get(role, IDLE_COLOUR))
    axes.set_title("Roles")
    keys = [Patch(color=c, label=r) for r, c in {**colours, "not in play": IDLE_COLOUR}.items()]
    axes.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=8, borderaxespad=0.1)


def show_match(scene: Scene) -> None:
    show_soccer_field(scene)
    for robot in scene.robots:
        away = re.fullmatch(r"away\d*", robot) is not None
        scene.set_colour(robot, ROBOT_COLOURS[away])
        if away:  # Each team believes that it plays to the right.
            scene.set_frame(robot, Pose(theta=math.pi))
    scene.draw(TrueMatch, _match, "truth")
    scene.track_truth(TrueMatch, _poses)
    scene.note(TrueScore, _score)
    scene.ignore(TruePlacement)
    scene.plot(*(f"{topic}.ball[0]" for topic, kind in scene.topics.items() if kind == "TrueMatch"))


def _match(match: TrueMatch, pen: Pen) -> None:
    for player in match.players:
        fallen = player.posture in (Posture.FALLEN, Posture.GETTING_UP, Posture.DIVING)
        pen.body(player.pose, player.name, badge=str(player.number), gaze=player.pan, fallen=fallen)
    pen.disc(match.ball, BALL_RADIUS_M, "ball", outlined=True)


def _poses(match: TrueMatch) -> dict[str, Pose]:
    return {**{player.name: player.pose for player in match.players}, "ball": Pose(*match.ball)}


def _score(score: TrueScore) -> str:
    call = f" · {score.call}" if score.call else ""
    return f"home {score.goals[0]} : {score.goals[1]} away · {score.phase.name.lower()}{call}"
