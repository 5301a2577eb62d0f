// Writes the names of robots and markers, each once, where it covers no other name and no robot.

import { colourOf } from "./colours.js";
import { font } from "./elements.js";
import { bodyRadius, isRobot } from "./shapes.js";

const [LINE_PX, MARKER_PX, LONGEST] = [13, 9, 32];
// Where a label may lie, as steps to the right and down. The outer ring is joined to its owner by a line.
const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
const SPOTS = [0, 18].flatMap((further) => SIDES.map(([right, down]) => ({ right, down, further })));

const overlap = (a, b) => Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;

/** In the order of their right to a place. One message may repeat a marker's label, but two do not. */
function wanted(shapes, first) {
  const of = (kind) => shapes.filter((shape) => shape.kind === kind);
  const solid = new Set(of("body").map((shape) => shape.colour));
  const ghosts = of("ghost").filter((shape) => !solid.has(shape.colour));
  const robots = [...of("body"), ...ghosts.map((shape) => ({ ...shape, label: shape.colour }))];
  const writers = new Map();
  return [...robots.sort((a, b) => (b.colour === first) - (a.colour === first)), ...of("marker")].filter((shape) => {
    const writer = isRobot(shape) ? shape : shape.from;
    if (!writers.has(shape.label)) writers.set(shape.label, writer);
    return shape.label && writers.get(shape.label) === writer;
  });
}

export class Labels {
  /** Each label keeps its spot while it can, so that it does not hop about. */
  spots = new Map();

  /** One that finds no room is left out until the view is closer. That of `first` always has room. */
  write(pen, view, shapes, first) {
    const radius = bodyRadius(view);
    const at = (shape) => ({ x: view.x(shape.x), y: view.y(shape.y) });
    const taken = shapes.filter(isRobot).map((shape) => ({ ...at(shape), width: 2 * radius, height: 2 * radius }));
    const inView = ({ x, y, width = 0, height = 0 }) =>
      Math.abs(2 * x - view.width) <= view.width - width && Math.abs(2 * y - view.height) <= view.height - height;
    const before = this.spots;
    this.spots = new Map();
    pen.save();
    Object.assign(pen, { font: font(11, 600), textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    for (const shape of wanted(shapes, first).filter((each) => inView(at(each)))) {
      const [text, owner] = [shape.label.slice(0, LONGEST), at(shape)];
      const width = pen.measureText(text).width + 4;
      const boxAt = ({ right, down, further }) => {
        const gap = (isRobot(shape) ? 1.5 * radius : MARKER_PX) * (right && down ? 0.75 : 1) + further;
        return { x: owner.x + right * (gap + width / 2), y: owner.y + down * (gap + LINE_PX / 2), width, height: LINE_PX };
      };
      const free = (spot) => inView(boxAt(spot)) && !taken.some((box) => overlap(box, boxAt(spot)));
      const last = before.get(text);
      const spot = (last && !last.further ? [last, ...SPOTS] : SPOTS).find(free) ?? (shape.label === first && SPOTS[0]);
      if (!spot) continue;
      const box = boxAt(spot);
      taken.push(box);
      this.spots.set(text, spot);
      Object.assign(pen, { lineWidth: 1, strokeStyle: colourOf(shape.colour), fillStyle: colourOf(shape.colour) });
      const [x, y] = [box.x - (spot.right * width) / 2, box.y - (spot.down * LINE_PX) / 2];
      if (spot.further) pen.stroke(new Path2D(`M${owner.x} ${owner.y}L${x} ${y}`));
      Object.assign(pen, { lineWidth: 3, strokeStyle: "#ffffffd0" });
      pen.strokeText(text, box.x, box.y);
      pen.fillText(text, box.x, box.y);
    }
    pen.restore();
  }
}
