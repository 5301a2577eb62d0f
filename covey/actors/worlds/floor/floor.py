"""One floor of a building, with the robots, people and obstacles on it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from covey.actors.worlds.floor import people, physics
from covey.actors.worlds.floor.bodies import Bodies
from covey.actors.worlds.floor.hardware import STEP_S, random_for
from covey.actors.worlds.floor.link import BodySpec, TrueBuilding
from covey.actors.worlds.floor.motors import Motors
from covey.actors.worlds.floor.shapes import distance_to_obstacles
from covey.actors.worlds.floor.space import Space
from covey.actors.worlds.floor.walkways import Walkways
from covey.actors.worlds.floor.walls import frame_of, nearest_wall, shared_walls
from covey.errors import InputError
from covey.messages.geometry import Pose
from covey.messages.worlds import Contact, Obstacle
from covey.robots.grid_map import GridMap

STEPS_PER_DECISION = round(people.DECIDE_S / STEP_S)


class Floor:
    """`obstacles` are those that stand now. What cannot be done raises InputError."""

    def __init__(self, building: TrueBuilding, listed: Sequence[Obstacle] = ()) -> None:
        self._map, self._seed = GridMap.from_message(building.map), building.seed
        if not self._map.free.any():
            raise InputError(
                "the map has no free space: each cell is occupied or unknown. "
                "Check `negate` and `free_thresh` in its YAML file"
            )
        self.walls = shared_walls(building.map, building.wall_error_m, building.seed)
        self.bodies = Bodies(self.walls)
        self.robots: dict[str, tuple[int, Motors]] = {}
        """The row and the motors of each."""
        self.people: list[people.Person] = []
        self._random = random_for(building.seed, "the floor")
        self._space = Space(self._map)
        self._frame = frame_of(self._space.grid)
        self._ways: Walkways | None = None
        self._coming, self._scattered = list(listed), list[Obstacle]()
        self.obstacles: tuple[Obstacle, ...] = ()
        self._change_obstacles(0.0)

    def set_down(self, specs: Mapping[str, BodySpec]) -> None:
        """Add the robots that are new, but for any whose start a passer-by stands on."""
        new = specs.keys() - self.robots.keys()
        for name in sorted(new, key=lambda name: (not specs[name].start_pose, len(name), name)):
            spec = specs[name]
            if spec.start_pose and not self._claim(name, spec.start_pose, spec.radius_m):
                continue
            pose = spec.start_pose or self._any_pose(spec.radius_m)
            if pose is None:
                raise InputError(
                    f"there is no room for {name}, of radius {spec.radius_m:g} m: the largest "
                    f"connected part of the map holds only {len(self.robots)}. "
                    "Use fewer or smaller robots, or check the map's resolution"
                )
            motors = Motors(spec, random_for(self._seed, f"{name} drive"))
            self.robots[name] = self.bodies.add(name, motors.body, pose, is_robot=True), motors

    def scatter(self, count: int) -> None:
        """Add obstacles at random, where they close no way to the robots that are there."""
        radii = [people.RADIUS_M, *(motors.spec.radius_m for _, motors in self.robots.values())]
        found = self._space.scatter(count, radii, self.bodies.discs, self._random)
        if len(found) < count:
            raise InputError(
                f"obstacles: only {len(found)} of {count} fit in the map without closing a way "
                "or crowding a robot's start. Ask for fewer"
            )
        if found:
            self._scattered += found
            self._set_obstacles((*self.obstacles, *found))

    def let_in(self, count: int) -> None:
        """Add people."""
        body = np.zeros(physics.COLUMNS)
        body[physics.RADIUS], body[physics.ACCELERATION] = people.RADIUS_M, math.inf
        for number in range(1, count + 1):
            if (pose := self._any_pose(people.RADIUS_M)) is None:
                raise InputError(
                    f"people: only {number - 1} of {count} fit in the largest connected part of "
                    f"the map, beside {len(self.robots)} robots. Ask for fewer"
                )
            name = f"person{number}"
            row = self.bodies.add(name, body, pose, is_robot=False)
            self.people.append(people.Person(row, random_for(self._seed, name)))

    def step(self, number: int) -> list[Contact]:
        """Take the step that ends at `number * STEP_S`, and return the touches that began."""
        time, rows = round(number * STEP_S, 6), self.bodies.rows
        if number % STEPS_PER_DECISION == 0:
            self._change_obstacles(time)
            for person in self.people:
                self._ways = self._ways or Walkways(self._space, people.ROUTE_CLEARANCE_M)
                person.decide(time, rows, self._ways, self._space.clearance, self._frame)
        for row, motors in self.robots.values():
            wanted = motors.actuator.at(time - STEP_S / 2)
            if wanted is not motors.wanted:
                rows[row, physics.WANTED : physics.WANTED + 3] = motors.wanted = wanted
        return self.bodies.step(time, self._random)

    def _any_pose(self, radius_m: float) -> Pose | None:
        place = self._space.place_for(radius_m, self.bodies.discs, self._random)
        heading = self._random.uniform(-math.pi, math.pi)
        return None if place is None else Pose(place[0], place[1], heading)

    def _claim(self, name: str, pose: Pose, radius_m: float) -> bool:
        """Whether a given start is free now. A scattered obstacle makes way for it."""
        point, grid = (pose.x, pose.y), self._map
        start = f"{name}'s start_pose ({pose.x:g}, {pose.y:g})"
        way_out = "Move it, or leave it out to have a free place found"
        cell = grid.world_to_cell(point)
        if (cell < 0).any() or (cell >= grid.cells.shape).any():
            raise InputError(f"{start} is outside the map, {_extent(grid)}. {way_out}")
        wall = nearest_wall(grid.occupied, frame_of(grid), *point, radius_m)[0]
        if wall < radius_m - 1e-9:
            near = f"{wall:.2f} m from a wall, and its radius is {radius_m:g} m"
            raise InputError(f"{start} is {near if wall else 'in a wall'}. {way_out}")
        if not grid.is_free(point):
            raise InputError(f"{start} is in a wall, or where the map is unknown. {way_out}")
        under = [o for o in self.obstacles if distance_to_obstacles([o], point) < radius_m - 1e-9]
        for obstacle in under:
            if obstacle not in self._scattered:
                place = f"({obstacle.x:g}, {obstacle.y:g})"
                raise InputError(f"{start} touches the obstacle at {place}. {way_out}")
        if under:
            self._set_obstacles(tuple(o for o in self.obstacles if o not in under))
        discs = self.bodies.discs
        taken = np.hypot(*(discs[:, :2] - point).T) < discs[:, 2] + radius_m - 1e-9
        for other, (row, motors) in self.robots.items():
            theirs, needed = motors.spec.start_pose, radius_m + motors.spec.radius_m
            if taken[row] and theirs and math.dist(point, (theirs.x, theirs.y)) < needed:
                raise InputError(
                    f"{start} is on {other}: their centres must be {needed:g} m apart. {way_out}"
                )
        return not taken.any()

    def _change_obstacles(self, time: float) -> None:
        def over(obstacle: Obstacle) -> bool:
            return obstacle.until_s is not None and obstacle.until_s <= time

        standing = [obstacle for obstacle in self.obstacles if not over(obstacle)]
        changed = len(standing) < len(self.obstacles)
        for obstacle in [o for o in self._coming if o.from_s <= time and not over(o)]:
            discs = self.bodies.discs
            if (distance_to_obstacles([obstacle], discs) >= discs[:, 2]).all():
                self._coming.remove(obstacle)
                standing.append(obstacle)
                changed = True
        if changed:
            self._set_obstacles(tuple(standing))

    def _set_obstacles(self, obstacles: tuple[Obstacle, ...]) -> None:
        self.obstacles, self._ways = obstacles, None
        self.bodies.set_obstacles(obstacles)
        self._space.set_obstacles(obstacles)


def furnished_floor(
    building: TrueBuilding,
    listed: Sequence[Obstacle],
    robots: Mapping[str, BodySpec],
    obstacle_count: int,
    people_count: int,
) -> Floor:
    """The robots are set down first, so that the rest keeps clear of their starts."""
    floor = Floor(building, listed)
    floor.set_down(robots)
    floor.scatter(obstacle_count)
    floor.let_in(people_count)
    return floor


def _extent(grid: GridMap) -> str:
    rows, columns = grid.cells.shape
    corners = grid.cell_to_world(np.array([(0, 0), (0, columns), (rows, 0), (rows, columns)]) - 0.5)
    (left, bottom), (right, top) = corners.min(axis=0).round(2), corners.max(axis=0).round(2)
    return f"which spans x from {left:g} to {right:g} and y from {bottom:g} to {top:g}"
