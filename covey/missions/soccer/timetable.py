"""Stands in for a person who changes the team's strategy at set times."""

import functools

from covey import Actor, NotNegative, Output
from covey.actors.strategy.soccer import strategy_named
from covey.messages.layers import ScenarioChoice


class Timetable(Actor):
    changes: tuple[tuple[NotNegative, str], ...] = ()
    """Seconds since the run began, and the strategy from then on."""
    team_module: str = ""
    choice = Output(ScenarioChoice, retain=True)

    def check_parameters(self) -> None:
        for _, name in self.changes:
            strategy_named(name, self.team_module)

    def start(self) -> None:
        for seconds, name in sorted(self.changes):
            send = functools.partial(self.choice.send, ScenarioChoice(name))
            self.after(seconds - self.now, send)
