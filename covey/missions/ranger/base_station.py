"""The actor that searches the estimators' factors while the robot walks."""

from typing import Annotated

from covey import Actor, Limits, Output
from covey.missions.ranger.messages import StrikeStudy
from covey.missions.ranger.pendulum import WalkNoise
from covey.missions.ranger.search import study

SIMULATED_SEARCH_S = 3.0
"""How long the search is taken to last in a simulation."""


class FactorSearch(Actor):
    """Search the factors in a thread, on walks that it simulates for itself with this noise."""

    noise: WalkNoise = WalkNoise()
    walks: Annotated[int, Limits(at_least=1, at_most=50)] = 6
    walk_s: Annotated[float, Limits(at_least=10, at_most=300)] = 60.0

    findings = Output(StrikeStudy, retain=True)

    def start(self) -> None:
        self.spawn(self._search())

    async def _search(self) -> None:
        arguments = self.noise, self.walks, self.walk_s, int(self.random.integers(2**32))
        self.findings.send(await self.offload(study, *arguments, takes=SIMULATED_SEARCH_S))
