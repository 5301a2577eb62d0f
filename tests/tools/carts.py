"""A user's own robots that take an operator's orders, under topic names of their own."""

import math
import time

import numpy as np

from covey import Actor, Output, every, on
from covey.messages.geometry import Pose, PoseEstimate, TruePose
from covey.messages.maps import OccupancyGrid
from covey.messages.motion import Velocity
from covey.messages.navigation import CancelGoal, Goal, GoalProgress, GoalState, PoseReset
from covey.messages.sensors import LaserScan

STEP_S = 0.05
HALF_M = 4.0
"""The yard is a square about the origin."""


class Cart(Actor):
    """It writes each order into the file of its robot's name: what, when, and its numbers."""

    folder: str = "."
    x: float = 0.0
    y: float = 0.0
    pose = Output(PoseEstimate)
    truth = Output(TruePose)
    progress = Output(GoalProgress, retain=True)

    def start(self):
        self.at, self.velocity = Pose(self.x, self.y), Velocity()
        self.progress.send(GoalProgress(self.now))
        self.write("start")

    def write(self, what, *numbers):
        with open(f"{self.folder}/{self.robot}", "a") as file:
            print(what, time.monotonic(), *numbers, file=file)

    @on("joystick", operator=True)
    def driven(self, velocity: Velocity):
        self.velocity = velocity
        what = "stop" if velocity == Velocity() else "drive"
        self.write(what, velocity.forward, velocity.left, velocity.turn)

    @on("errand", operator=True)
    def sent(self, goal: Goal):
        self.write("goal", goal.x, goal.y, goal.theta)
        self.goal, far_m = goal, math.dist((goal.x, goal.y), (self.at.x, self.at.y))
        if max(abs(goal.x), abs(goal.y)) < HALF_M:
            self.progress.send(GoalProgress(self.now, goal, GoalState.DRIVING, far_m))
        else:
            self.progress.send(GoalProgress(self.now, goal, GoalState.FAILED, None, "<b>outside"))

    @on("never_mind", operator=True)
    def cancelled(self, _: CancelGoal):
        self.write("cancel")
        self.progress.send(GoalProgress(self.now, vars(self).get("goal"), GoalState.CANCELLED))

    @on("here", operator=True)
    def placed(self, reset: PoseReset):
        self.at = reset.pose
        self.write("pose", self.at.x, self.at.y, self.at.theta)

    @every(STEP_S)
    def roll(self):
        at, velocity = self.at, self.velocity
        step = STEP_S * complex(velocity.forward, velocity.left) * np.exp(1j * at.theta)
        self.at = Pose(at.x + step.real, at.y + step.imag, at.theta + STEP_S * velocity.turn)
        self.pose.send(PoseEstimate(self.now, self.at, 0.01 * np.eye(3)))
        self.truth.send(TruePose(self.now, self.robot, self.at))


class Eyes(Actor):
    map = Output(OccupancyGrid, retain=True)
    scan = Output(LaserScan)

    def start(self):
        cells = np.pad(np.zeros((80, 80), np.int8), 1, constant_values=100)
        self.map.send(OccupancyGrid(0.1, Pose(-HALF_M - 0.1, -HALF_M - 0.1), cells))

    @on("pose", keep="latest")
    def look(self, belief: PoseEstimate):
        at, step = belief.pose, math.tau / 90
        beams = np.exp(1j * (at.theta + step * np.arange(90) + 1e-3))
        across = (np.copysign(HALF_M, beams.real) - at.x) / beams.real
        along = (np.copysign(HALF_M, beams.imag) - at.y) / beams.imag
        ranges = np.minimum(across, along).astype(np.float32)
        self.scan.send(LaserScan(belief.time, 1e-3, step, 0.1, 12.0, ranges))


class Passer(Actor):
    truth = Output(TruePose)

    @every(0.2)
    def walk(self):
        self.truth.send(TruePose(self.now, "person1", Pose(3 * math.sin(self.now / 5), -3.0)))
