"""Stands in for a person who changes the team's strategy at set times."""

import functools

from covey import Actor, NotNegative, Output
from covey.actors.strategy.soccer import Strategy
from covey.messages.layers import ScenarioChoice
from covey.runtime.layers.catalogue import Catalogue, module_in


class Timetable(Actor):
    changes: tuple[tuple[NotNegative, str], ...] = ()
    """Seconds since the run began, and the strategy from then on."""
    team_module: str = ""
    choice = Output(ScenarioChoice, retain=True)

    def check_parameters(self) -> None:
        catalogue = Catalogue(Strategy, [Strategy.__module__, *module_in(self.team_module)])
        for _, name in self.changes:
            catalogue.make(name, "{}")

    def start(self) -> None:
        for seconds, name in sorted(self.changes):
            send = functools.partial(self.choice.send, ScenarioChoice(name))
            self.after(seconds - self.now, send)
