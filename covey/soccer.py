"""All that a soccer team's own scenarios need, in one place."""

from covey.actors.behaviours.soccer.behaviours import (
    Block,
    Dribble,
    GoToBall,
    Pass,
    Rest,
    SearchBall,
    Shoot,
    TakePosition,
    Turn,
)
from covey.actors.behaviours.soccer.families import Behaviour, Gaze, Motion, Role
from covey.actors.behaviours.soccer.gazes import LookAround, WatchBall
from covey.actors.behaviours.soccer.motions import Dive, GetUp, Kick, Stand, Walk
from covey.actors.behaviours.soccer.roles import Attacker, Defender, Goalkeeper, Supporter
from covey.actors.strategy.soccer import Balanced, Chase, Defensive, Offensive, Strategy
from covey.messages.game import GameState, Period, Phase, SetPlay, Side
from covey.messages.soccer import Ball, Duty, PlayerStatus, Teammate, World

__all__ = [
    "Attacker",
    "Balanced",
    "Ball",
    "Behaviour",
    "Block",
    "Chase",
    "Defender",
    "Defensive",
    "Dive",
    "Dribble",
    "Duty",
    "GameState",
    "Gaze",
    "GetUp",
    "GoToBall",
    "Goalkeeper",
    "Kick",
    "LookAround",
    "Motion",
    "Offensive",
    "Pass",
    "Period",
    "Phase",
    "PlayerStatus",
    "Rest",
    "Role",
    "SearchBall",
    "SetPlay",
    "Shoot",
    "Side",
    "Stand",
    "Strategy",
    "Supporter",
    "TakePosition",
    "Teammate",
    "Turn",
    "Walk",
    "WatchBall",
    "World",
]
