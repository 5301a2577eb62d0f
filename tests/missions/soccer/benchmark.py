"""Matches against the baseline, on a good radio and a poor one, and with the attacker killed."""

import statistics

from benchmarks.seeds import Case, benchmark
from covey.testing import Simulation
from tests.missions.soccer.watching import attackers, error_m, playing

POOR_RADIO = {"loss": 0.3, "delay_s": 0.2}
DOWN_S = 4.0
"""Longer than a restart takes, so that the team must notice by the silence alone."""


def wins_more_than_it_loses(results):
    margins = [r.figures["goals_for"] - r.figures["goals_against"] for r in results]
    won, lost = sum(m > 0 for m in margins), sum(m < 0 for m in margins)
    print(f"  won {won}, drawn {len(margins) - won - lost}, lost {lost}")
    return won > lost


def kill_attacker(sim):
    """The seconds until another attacks (None if play stops first), and until it is back."""
    sim.run_until(lambda: playing(sim) and len(attackers(sim)) == 1)
    (victim,), began = attackers(sim), sim.now
    sim.freeze(victim)
    sim.run_until(lambda: set(attackers(sim)) - {victim} or not playing(sim))
    takeover_s = sim.now - began if playing(sim) else None
    sim.run(max(began + DOWN_S - sim.now, 0))
    sim.kill(victim)
    restarted = sim.now
    sim.run(0.5)
    sim.run_until(lambda: sim.last(f"/{victim}/pose").sure_of_side and error_m(sim, victim) < 0.5)
    return takeover_s, sim.now - restarted


def takeover(seeds=range(4), kills=8):
    takeovers, returns = [], []
    for seed in seeds:
        with Simulation("soccer", seed=seed, set={"half_s": 180, **POOR_RADIO}) as sim:
            for _ in range(kills):
                takeover_s, return_s = kill_attacker(sim)
                takeovers += [] if takeover_s is None else [takeover_s]
                returns.append(return_s)
                sim.run(6)
    for name, times in (("another attacks", takeovers), ("back in play", returns)):
        median, worst = statistics.median(times), max(times)
        print(f"  {name}: median {median:.1f} s, worst {worst:.1f} s, of {len(times)}")
    return max(takeovers) <= 3.0


CASES = {
    "chase": Case({"half_s": 180}, seeds="300-329", together=wins_more_than_it_loses),
    "poor-radio": Case({"half_s": 90, **POOR_RADIO}, "200-205", together=wins_more_than_it_loses),
    "takeover": takeover,
}

if __name__ == "__main__":
    benchmark("soccer", CASES, about=__doc__)
