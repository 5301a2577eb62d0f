"""A user's project with a drawing of its own, written into a folder."""

APPLE = (1.5, 0.5)

_ACTORS = f"""
import sys

from covey import Actor, Output, every, message

@message
class Tree:
    apples: tuple[tuple[float, float], ...]

class Picker(Actor):
    tree = Output(Tree)

    @every(0.1)
    def look(self):
        self.tree.send(Tree(({APPLE},)))

    def on_stop(self):
        print("Matplotlib:", "matplotlib" in sys.modules, file=sys.stderr)
"""
_DRAWING = """
from pathlib import Path

from covey.tools.drawing import Excerpt
from orchard import Tree

Path(__file__).with_name("imported").touch()

def draw_harvest(log, figure):
    figure.set_size_inches(2 * len(Excerpt(log).last(Tree).apples), 1)

def weather(tree):
    return 1 / 0

def show_orchard(scene):
    ground = scene.ground("#f0f0d0")
    ground.ring((0.0, 0.0), 5.0)
    ground.disc((4.0, 2.0), 0.3, "#106020")
    scene.draw(Tree, lambda tree, pen: pen.disc(tree.apples[0], 0.2, "#c01020"), "apples")
    scene.note(Tree, lambda tree: f"{len(tree.apples)} ripe")
    scene.lane(Tree, weather)
"""
_DEPLOYMENT = """
[run]
plot = "{plot}"
dashboard = "{dashboard}"

[robots.picker.actors.eyes]
type = "orchard:Picker"
"""


def write_orchard(
    folder, plot="orchard_drawing:draw_harvest", dashboard="orchard_drawing:show_orchard"
):
    """Returns its deployment. Importing its drawing leaves a file `imported` beside that."""
    folder.mkdir(exist_ok=True)
    (folder / "orchard.py").write_text(_ACTORS)
    (folder / "orchard_drawing.py").write_text(_DRAWING)
    (folder / "orchard.toml").write_text(_DEPLOYMENT.format(plot=plot, dashboard=dashboard))
    return folder / "orchard.toml"
