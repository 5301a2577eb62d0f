"""The styles of the tape, and of the walker's rear lights."""

from covey.tools.dashboard.shapes import Shape, through
from covey.tools.dashboard.styles import Fields, Setting, Style


def _tape(fields: Fields, setting: Setting) -> list[Shape]:
    return [through("line", "particle", strip, width=4.0, alpha=0.6) for strip in fields["strips"]]


def _lights(fields: Fields) -> tuple[str, bool]:
    who = "The operator steers" if fields["manual"] else "Steering itself"
    return (f"Line lost: {fields['alarm']}. {who}", True) if fields["alarm"] else (who, False)


STYLES = {
    "TrueTape": Style(("strips", "lap_m"), "tape", _tape),
    "LineStatus": Style(("alarm", "manual"), note=_lights),
}
