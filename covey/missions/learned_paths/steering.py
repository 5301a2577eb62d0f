"""The two ways to drive to the ball: by a control law, or by recalling the paths that it made."""

import math
from typing import Annotated

import numpy as np

from covey import Actor, Limits, Output, Positive, on
from covey.messages.geometry import PoseEstimate
from covey.messages.motion import Velocity
from covey.missions.learned_paths.lessons import learn
from covey.missions.learned_paths.memory import PathMemory, goal_state
from covey.missions.learned_paths.messages import BallTarget, TrainingPaths
from covey.missions.learned_paths.unicycle import docking_command
from covey.robots.geometry import Floats, as_array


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
