"""The styles of `airboats`: the shore, the water map, and each boat's course."""

import base64
import io

import numpy as np
from PIL import Image

from covey.tools.dashboard.drawings.basic import believed
from covey.tools.dashboard.shapes import Shape, at, through
from covey.tools.dashboard.styles import Fields, Setting, Style

_LOW, _HIGH = np.array([247, 200, 120]), np.array([190, 226, 245])


def _shore(fields: Fields, setting: Setting) -> list[Shape]:
    return [through("line", setting.robot, [*fields["shore"], fields["shore"][0]], width=2)]


def _water(fields: Fields, setting: Setting) -> list[Shape]:
    values, (x, y) = fields["values"], fields["corner"]
    if not (known := np.isfinite(values)).any():
        return []
    shares = np.nan_to_num((values - values[known].min()) / (np.ptp(values[known]) or 1.0))
    pixels = np.dstack([_LOW + shares[..., None] * (_HIGH - _LOW), 255 * known]).astype(np.uint8)
    Image.fromarray(pixels).save(file := io.BytesIO(), "PNG", compress_level=1)
    height, width = (cells * fields["resolution"] for cells in values.shape)
    png = base64.b64encode(file.getvalue()).decode()
    return [at("raster", "", (x, y, 0.0), width=width, height=height, png=png)]


def _range(fields: Fields) -> tuple[str, bool]:
    known = fields["values"][np.isfinite(fields["values"])]
    text = f"{known.min():.1f} (amber) to {known.max():.1f} (blue)" if known.size else "none yet"
    return f"Water readings: {text}", False


def _course(fields: Fields, setting: Setting) -> list[Shape]:
    line = fields["line"]
    return [through("line", setting.robot, line, dashed=True, alpha=0.7)] if line else []


def _belief(fields: Fields, setting: Setting) -> list[Shape]:
    [(robot, place)] = believed(fields, setting).items()
    return [at("ghost", robot, place, label=robot)]


def _duty(fields: Fields) -> tuple[str, str]:
    if fields["leg"] is None:
        return "waiting", ""
    return "surveying" if fields["surveying"] else "to a leg", ""


STYLES = {
    "LakeChart": Style(("shore", "reach"), "shore", _shore),
    "WaterMap": Style(("values", "corner", "resolution"), "water map", _water, note=_range),
    "Course": Style(("line", "surveying"), "courses", _course),
    "BoatState": Style(("pose", "velocity", "turn_rate"), "beliefs", _belief, believed, rank=0),
    "SurveyStatus": Style(("leg", "surveying", "done"), scenario=_duty),
}
