"""The estimators of `airboats`: each boat's navigator, and the base's mapper."""

from collections import deque

from covey import Actor, Output, every, on
from covey.missions.airboats.boat_filter import BoatFilter
from covey.missions.airboats.lake import Lake
from covey.missions.airboats.messages import (
    BoatSensors,
    BoatState,
    LakeChart,
    WaterMap,
    WaterReading,
    WaterSample,
)
from covey.missions.airboats.water_grid import WaterGrid

OLDEST_FIX_S = 1.0
KEPT_SAMPLES = 20_000


class Navigator(Actor):
    """Tracks the boat, and says where each water reading was taken."""

    state = Output(BoatState)
    sample = Output(WaterSample)

    def start(self) -> None:
        self.filter: BoatFilter | None = None
        self.newest: BoatState | None = None
        self.kept: deque[WaterSample] = deque(maxlen=KEPT_SAMPLES)

    @on("chart", optional=True)
    def repeat(self, chart: LakeChart) -> None:
        """A base that hands out its chart anew has restarted, and lost its map."""
        for sample in self.kept:
            self.sample.send(sample)

    @on("sensors")
    def track(self, sensors: BoatSensors) -> None:
        self.filter = self.filter or BoatFilter(sensors)
        self.newest = self.filter.update(sensors)
        self.state.send(self.newest)

    @on("reading")
    def place(self, reading: WaterReading) -> None:
        if (state := self.newest) and abs(since := reading.time - state.time) <= OLDEST_FIX_S:
            (vx, vy), pose = state.velocity, state.pose
            position = pose.x + vx * since, pose.y + vy * since
            self.kept.append(WaterSample(reading.time, position, reading.value))
            self.sample.send(self.kept[-1])


class WaterMapper(Actor):
    water_map = Output(WaterMap, retain=True)

    def start(self) -> None:
        self.grid: WaterGrid | None = None
        self.changed = False

    @on("chart")
    def learn(self, chart: LakeChart) -> None:
        self.grid = self.grid or WaterGrid(Lake(chart.shore), chart.reach)

    @on("/*/sample")
    def add(self, sample: WaterSample) -> None:
        if self.grid:
            self.grid.add(sample.position, sample.value)
            self.changed = True

    @every(2.0)
    def publish(self) -> None:
        if self.grid and self.changed:
            self.water_map.send(self.grid.map())
            self.changed = False
