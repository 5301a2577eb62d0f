"""Questions about a simulated match, for its tests and its benchmark."""

import math

from covey.messages.game import Phase

HOME = ("home2", "home3", "home4")


def playing(sim):
    card = sim.last("/world/score")
    return card and card.phase is Phase.PLAYING


def attackers(sim):
    return [name for name in HOME if sim.last(f"/{name}/role_status").scenario == "Attacker"]


def error_m(sim, name):
    """How far a home player is from where it believes that it is."""
    belief = sim.last(f"/{name}/pose").pose
    truth = next(player.pose for player in sim.last("/world/match").players if player.name == name)
    return math.dist((belief.x, belief.y), (truth.x, truth.y))
