"""The plot of what the robot was shown and what it drove, and both on the dashboard."""

import numpy as np
from matplotlib.figure import Figure

from covey import Log
from covey.messages.geometry import Pose, TruePose
from covey.missions.learned_paths.judge import HEADING_TOLERANCE
from covey.missions.learned_paths.messages import BallTarget, TrainingPaths, TrueAttempt
from covey.missions.learned_paths.unicycle import FIELD_M
from covey.robots.geometry import Floats, as_array, compose, relative, wrap_angle
from covey.tools.drawing import BLUE, GREEN, RED, YELLOW, Pen, Scene, set_title

MAX_DRAWN, MAX_SHOWN = 500, 150
"""Of the training paths, in the plot and on the dashboard."""
BALL_RADIUS_M = 0.0215


def draw_paths(log: Log, figure: Figure) -> None:
    figure.set_size_inches(11, 4.5)
    shown, driven = figure.subplots(1, 2, sharex=True, sharey=True)
    ball, training, ended, good, attempts = Pose(), TrainingPaths(()), 0, 0, []
    trail: list[Floats] = []
    for found in log.messages("/player/paths", "/player/target", "/world/true_*"):
        if found.type == "TrainingPaths":
            training = found.read(TrainingPaths)
        elif found.type == "BallTarget":
            ball = found.read(BallTarget).pose
        elif found.type == "TruePose":
            trail.append(as_array(found.read(TruePose).pose))
        else:
            attempts.append((found.read(TrueAttempt), np.reshape(trail[ended:], (-1, 3))))
            ended = len(trail)
    for path in training.paths[:MAX_DRAWN]:
        moved = compose(ball, relative(path[-1, :3], path[:, :3]))
        shown.plot(*moved[:, :2].T, color=BLUE, lw=0.6, alpha=0.5)
    for attempt, poses in attempts:
        error = abs(wrap_angle(attempt.pose.theta - ball.theta))
        good += (right := bool(attempt.reached and error <= HEADING_TOLERANCE))
        colour, start = GREEN if right else RED, as_array(attempt.start)
        # The trail begins with the rest of the attempt before.
        first = np.hypot(*(poses[:, :2] - start[:2]).T).argmin() if len(poses) else 0
        driven.plot(*poses[first:, :2].T, color=colour, lw=1.1)
        driven.plot(*start[:2], marker=(3, 0, np.degrees(start[2]) - 90), color=colour, ms=6)
    for axes in (shown, driven):
        axes.plot(ball.x, ball.y, "o", color=YELLOW, mec="#333333", ms=7)
        axes.arrow(ball.x, ball.y, 0.3 * np.cos(ball.theta), 0.3 * np.sin(ball.theta), width=0.015)
        x, y = 0.56 * np.array(FIELD_M) + (0.1, 0.35)
        axes.set(aspect="equal", xlim=(-x, x), ylim=(-y, y), xlabel="x (m)")
    shown.set_title(f"{len(training.paths)} training paths, each moved to end at the ball")
    driven.set_title(f"{good} of {len(attempts)} new starts reach it at the right heading (green)")
    set_title(figure, log)


def show_paths(scene: Scene) -> None:
    scene.draw(TrainingPaths, _training, "training")
    scene.draw(BallTarget, _target, "ball")
    scene.ignore(TrueAttempt)


def _training(training: TrainingPaths, pen: Pen) -> None:
    """As recorded, and not moved to the ball."""
    for path in training.paths[:MAX_SHOWN]:
        pen.line(path[::3, :2], GREEN, width=1, alpha=0.2)


def _target(target: BallTarget, pen: Pen) -> None:
    pen.disc(target.pose, BALL_RADIUS_M, "ball", outlined=True)
    pen.belief(target.pose, "ball")
