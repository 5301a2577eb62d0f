"""The styles of the MuJoCo humanoid's message types."""

from covey.robots.soccer.field import BALL_RADIUS_M
from covey.tools.dashboard.shapes import Place, Shape, at
from covey.tools.dashboard.styles import Fields, Setting, Style


def _ball_place(fields: Fields, setting: Setting) -> dict[str, Place]:
    return {"ball": (fields["ball"][0], fields["ball"][1], 0.0)} if fields["ball"] else {}


def _ball(fields: Fields, setting: Setting) -> list[Shape]:
    places = _ball_place(fields, setting).values()
    return [at("disc", "ball", place, radius=BALL_RADIUS_M, outlined=True) for place in places]


STYLES = {
    # The robot itself is drawn from its `TruePose`.
    "TrueHumanoid": Style(("ball", "fallen"), "truth", _ball, _ball_place, rank=2),
    "CameraView": Style(("lens", "odometry")),
}
