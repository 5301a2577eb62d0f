"""The actors that hand out training paths, and that drive by them or in order to make them."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np

from covey import Actor, Driver, InputError, Limits, Output, Positive, on
from covey.messages.geometry import PoseEstimate
from covey.messages.motion import Velocity
from covey.missions.learned_paths.lessons import learn, taught_paths
from covey.missions.learned_paths.logged_paths import logged_paths
from covey.missions.learned_paths.memory import PathMemory, goal_state
from covey.missions.learned_paths.messages import BallTarget, TrainingPaths
from covey.missions.learned_paths.unicycle import docking_command
from covey.robots.geometry import Floats, as_array

MAX_POINTS = 250_000


class Coach(Driver):
    """Publish the paths in the recording `log`, or without one those of the docking law."""

    log: Path | None = None
    topic: str = ""

    paths = Output(TrainingPaths, retain=True)

    def start(self) -> None:
        if self.log is None:
            paths = taught_paths(np.array([0.0, 0.0, math.pi / 2]))
        else:
            paths = logged_paths(self.log, self.topic)
        if (points := sum(map(len, paths))) > MAX_POINTS:
            raise InputError(
                f"{self.log}: its paths have {points:,} points, and the limit is {MAX_POINTS:,}. "
                "Name one topic, or cut the log."
            )
        self.paths.send(TrainingPaths(tuple(path.astype(np.float32) for path in paths)))


class Teacher(Actor):
    """Drive to the target by the docking law, and stop there."""

    stop_within_m: Positive = 0.025

    velocity = Output(Velocity)

    def start(self) -> None:
        self.goal: Floats | None = None
        self.arrived = False

    @on("target", keep="latest")
    def aim(self, target: BallTarget) -> None:
        self.goal = as_array(target.pose)

    @on("pose", keep="latest")
    def steer(self, estimate: PoseEstimate) -> None:
        if self.goal is None:
            return
        pose = as_array(estimate.pose)
        reach = self.stop_within_m * (3 if self.arrived else 1)
        self.arrived = math.dist(pose[:2], self.goal[:2]) < reach
        forward, turn = (0.0, 0.0) if self.arrived else self.command(pose, self.goal).tolist()
        self.velocity.send(Velocity(forward=forward, turn=turn))

    def command(self, pose: Floats, goal: Floats) -> Floats:
        return docking_command(pose, goal)


class PathRecaller(Teacher):
    """Drive to the target by the command of the most similar past state, and by nothing else."""

    step_m: Annotated[float, Limits(at_least=0.005)] = 0.05
    angles: Annotated[int, Limits(at_least=4, at_most=720)] = 64
    mirror: bool = True
    resize: bool = True

    def start(self) -> None:
        super().start()
        self.memory: PathMemory | None = None

    @on("paths", keep="latest")
    def study(self, training: TrainingPaths) -> None:
        paths = [path.astype(np.float64) for path in training.paths]
        self.memory = learn(paths, self.step_m, self.angles, self.mirror, self.resize)

    def command(self, pose: Floats, goal: Floats) -> Floats:
        if self.memory is None:
            return np.zeros(2)
        return np.asarray(self.memory.commands[self.memory.recall(goal_state(pose, goal))])
