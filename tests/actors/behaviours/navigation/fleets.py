"""Whole navigation stacks in small buildings, and what the world says of them."""

import json
import math

import numpy as np

from covey.formats.maps import write_map
from covey.messages.motion import Velocity
from covey.messages.navigation import CancelGoal, Goal, GoalState, PoseReset
from covey.robots.grid_map import FREE, OCCUPIED, GridMap
from covey.testing import Simulation

ORDERS = {"goal": Goal, "cancel": CancelGoal, "manual_velocity": Velocity, "set_pose": PoseReset}
STACK = {
    "body": "covey.actors.worlds.floor.body:FloorBody",
    "map": "covey.actors.sensors.map_server:MapServer",
    "localizer": "covey.actors.estimators.localizer:Localizer",
    "navigator": "covey.actors.behaviours.navigation.navigator:Navigator",
    "pilot": "covey.actors.behaviours.navigation.pilot:Pilot",
    "guard": "covey.actors.controllers.guard:Guard",
}
ENDS = (GoalState.REACHED, GoalState.FAILED, GoalState.CANCELLED)


def building(*rooms):
    """Solid, but for these boxes of (left, bottom, right, top)."""
    rooms = np.array(rooms, float)
    grid = GridMap.blank(rooms[:, :2].min(0) - 0.2, rooms[:, 2:].max(0) + 0.2, 0.05, OCCUPIED)
    for low, high in rooms.reshape(-1, 2, 2):
        grid.draw_rectangle((low + high) / 2, high - low, value=FREE)
    return grid


LEFT, RIGHT = (0, 0, 3, 4), (3.2, 0.6, 6, 3.6)
ONE_DOOR = building(LEFT, RIGHT, (3, 1.1, 3.2, 1.9))
TWO_DOORS = building(LEFT, RIGHT, (3, 1.1, 3.2, 1.9), (3, 2.8, 3.2, 3.6))


def corridor(width_m, length_m=4.0):
    """Along y = 1.5 from x = 3, between two unlike rooms."""
    far = 3 + length_m
    return building(LEFT, (3, 1.5 - width_m / 2, far, 1.5 + width_m / 2), (far, 0.2, far + 2.5, 3))


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(as_toml, value))}]" if isinstance(value, list) else json.dumps(value)


class Fleet(Simulation):
    """`starts` gives each robot's pose. `params` are by actor, and `more` are further robots."""

    def __init__(self, folder, grid, starts, *, params=None, more=None, **options):
        write_map(grid, folder / "map.yaml")
        self.names, params = list(starts), params or {}

        def actor(name, kind, **own):
            return {"type": kind, "params": own | params.get(name, {})}

        floor = actor("floor", "covey.actors.worlds.floor.world:FloorWorld")
        server = actor("map", STACK["map"], path="map.yaml")
        robots = {"world": {"essential": True, "actors": {"map": server, "floor": floor}}}
        for robot, start in starts.items():
            actors = {name: actor(name, kind) for name, kind in STACK.items()} | {"map": server}
            actors["body"] = actor("body", STACK["body"], start_pose=start) | {"process": "world"}
            actors["localizer"]["params"] |= {"start_pose": start, "correct_after_m": 0.35}
            robots[robot] = {"actors": actors}
        (folder / "team.toml").write_text(f"robots = {as_toml(robots | (more or {}))}")
        inputs = {f"/{robot}/{topic}": kind for robot in starts for topic, kind in ORDERS.items()}
        super().__init__(folder / "team.toml", inputs=inputs, **options)
        self.run(0.5)

    def go(self, **goals):
        for robot, goal in goals.items():
            self.send(f"/{robot}/goal", Goal(*goal))
            self.run(0.01)

    def progress(self, robot):
        return self.last(f"/{robot}/progress")

    def states(self, robot):
        return {progress.state for progress in self.messages(f"/{robot}/progress") if progress.goal}

    def until_ended(self, *robots, within):
        self.run_until(lambda: all(self.progress(r).state in ENDS for r in robots), timeout=within)

    def arrive(self, within, **goals):
        """They must really get there, and nothing may be touched."""
        self.go(**goals)
        for robot in goals:
            self.until_ended(robot, within=within)
        for robot, goal in goals.items():
            assert self.progress(robot).state is GoalState.REACHED, self.progress(robot)
            assert np.hypot(*(self.track(robot) - goal[:2]).T).min() < 0.25
        assert self.messages("/world/contact") == []

    def track(self, robot):
        truths = self.messages(f"/{robot}/true_pose")
        return np.array([(truth.pose.x, truth.pose.y) for truth in truths])

    def speed(self, robot):
        return math.dist(*self.track(robot)[-2:]) / 0.1
