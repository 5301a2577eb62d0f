"""What robots and people cost in a `FloorWorld`: python -m benchmarks.floor_world MAP.yaml"""

import gc
import logging
import statistics
import sys
import tempfile
import time
from pathlib import Path

from covey import Actor, Output, every
from covey.messages.motion import Velocity
from covey.testing import Simulation

TEAM = """
[vars]
robots = 1

[robots.world.actors.map]
type = "covey.actors.sensors.map_server:MapServer"

[robots.world.actors.floor]
type = "covey.actors.worlds.floor.world:FloorWorld"

[robots.robot]
count = "${robots}"

[robots.robot.actors.body]
type = "covey.actors.worlds.floor.body:FloorBody"
process = "world"

[robots.robot.actors.pilot]
type = "benchmarks.floor_world:Circler"
"""
ROUNDS, ROUND_S = 5, 10.0


class Circler(Actor):
    velocity = Output(Velocity)

    @every(0.1)
    def steer(self) -> None:
        self.velocity.send(Velocity(0.3, 0.0, 1.5))


def cost_ms(file: Path, map: str, robots: int, people: int = 0) -> float:
    """The CPU time of a simulated second."""
    settings = {
        "world.map.path": Path(map).resolve(),
        "robots": robots,
        "world.floor.people": people,
    }
    costs = []
    with Simulation(file, set=settings) as team:
        team.run(1.0)
        for _ in range(ROUNDS):
            began = time.process_time()
            team.run(ROUND_S)
            costs.append((time.process_time() - began) / ROUND_S * 1000)
    return statistics.median(costs)


def main(map: str) -> None:
    gc.disable()  # A `Simulation` keeps every message, and the collector would go through them all.
    logging.disable()  # These robots drive blindly, and each touch would be told.
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "team.toml"
        file.write_text(TEAM)
        for robots in (5, 8, 50):
            print(f"each of {robots} robots: {cost_ms(file, map, robots) / robots:.1f} ms")
        print(f"each person: {(cost_ms(file, map, 1, 20) - cost_ms(file, map, 1)) / 20:.1f} ms")


if __name__ == "__main__":
    main(*sys.argv[1:])
