"""Kills the attacker again and again, on a poor radio, and times the team's recovery."""

import math
import statistics

from covey.messages.game import Phase
from covey.testing import Simulation

FIELD_PLAYERS = ("home2", "home3", "home4")
DOWN_S = 4.0
"""Longer than a restart takes, so that the team must notice by the silence alone."""


def attackers(sim: Simulation) -> set[str]:
    return {n for n in FIELD_PLAYERS if sim.last(f"/{n}/role_status").scenario == "Attacker"}


def playing(sim: Simulation) -> bool:
    card = sim.last("/world/score")
    return card is not None and card.phase is Phase.PLAYING


def is_back(sim: Simulation, name: str) -> bool:
    belief = sim.last(f"/{name}/pose")
    truth = next(player.pose for player in sim.last("/world/match").players if player.name == name)
    return (
        belief.sure_of_side and math.hypot(belief.pose.x - truth.x, belief.pose.y - truth.y) < 0.5
    )


def trial(sim: Simulation) -> tuple[float | None, float]:
    sim.run_until(lambda: playing(sim) and len(attackers(sim)) == 1)
    (victim,), began, takeover_s = attackers(sim), sim.now, None
    sim.freeze(victim)
    sim.run_until(lambda: attackers(sim) - {victim} or not playing(sim))
    if playing(sim):
        takeover_s = sim.now - began
    sim.run(max(began + DOWN_S - sim.now, 0))
    sim.kill(victim)
    restarted = sim.now
    sim.run(0.5)
    sim.run_until(lambda: is_back(sim, victim))
    return takeover_s, sim.now - restarted


if __name__ == "__main__":
    takeovers, returns = [], []
    for seed in range(4):
        match = Simulation("soccer", seed=seed, set={"half_s": 180, "loss": 0.3, "delay_s": 0.2})
        for _ in range(8):
            takeover_s, return_s = trial(match)
            takeovers += [] if takeover_s is None else [takeover_s]
            returns.append(return_s)
            match.run(6)
    for name, times in (("another attacks", takeovers), ("back in play", returns)):
        median, worst = statistics.median(times), max(times)
        print(f"{name}: median {median:.1f} s, worst {worst:.1f} s, of {len(times)}")
