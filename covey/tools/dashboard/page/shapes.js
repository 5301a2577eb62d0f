// Draws each kind of shape that `pen.py` makes, but for its label. `view` turns metres into pixels.

import { INK, colourOf } from "./colours.js";
import { font } from "./elements.js";

const BODY_M = 0.17;
const TURN = 2 * Math.PI;
export const bodyRadius = (view) => Math.min(Math.max(BODY_M * view.scale, 7), 60);
export const isRobot = (shape) => shape.kind === "body" || shape.kind === "ghost";

function trace(pen, view, points) {
  pen.beginPath();
  for (let n = 0; n < points.length; n += 2) pen.lineTo(view.x(points[n]), view.y(points[n + 1]));
}

function circle(pen, radius) {
  pen.beginPath();
  pen.arc(0, 0, radius, 0, TURN);
}

/** A disc with a point at its front. */
function drop(pen, radius, theta) {
  pen.beginPath();
  pen.arc(0, 0, radius, -theta + 0.8, -theta - 0.8);
  pen.lineTo(1.44 * radius * Math.cos(theta), -1.44 * radius * Math.sin(theta));
  pen.closePath();
}

/** A dot, with an arrow from it if there is a heading. */
function arrow(pen, theta, length) {
  circle(pen, 3);
  pen.fill();
  if (theta == null) return;
  pen.rotate(-theta);
  pen.stroke(new Path2D(`M0 0H${length}m-5 -4l5 4l-5 4`));
}

// In the order of painting.
const KINDS = {
  raster(pen, view, { theta, width, height, picture }) {
    if (!picture) return; // One of the ground may still be on its way.
    pen.rotate(-theta);
    pen.scale(view.scale, -view.scale);
    pen.imageSmoothingEnabled = view.scale * width < picture.width;
    pen.drawImage(picture, 0, 0, width, height);
  },
  area(pen, view, { points }) {
    trace(pen, view, points);
    pen.fill();
  },
  ellipse(pen, view, { theta, long, short }) {
    pen.globalAlpha = 0.13;
    pen.beginPath();
    pen.ellipse(0, 0, long * view.scale, short * view.scale, -theta, 0, TURN);
    pen.fill();
  },
  line(pen, view, { points, dashed }) {
    if (dashed) pen.setLineDash([3, 4]);
    trace(pen, view, points);
    pen.stroke();
  },
  ring(pen, view, { radius }) {
    circle(pen, Math.max(radius * view.scale, 4));
    pen.stroke();
  },
  halo(pen, view) {
    pen.globalAlpha = 0.22;
    circle(pen, 1.5 * bodyRadius(view) + 7);
    pen.fill();
  },
  flag(pen, view, { theta, pointed }) {
    pen.stroke(new Path2D("M0 0V-18"));
    pen.fill(new Path2D("M0 -19l12 5l-12 5z"));
    arrow(pen, pointed ? theta : null, 16);
  },
  body(pen, view, shape) {
    const radius = bodyRadius(view);
    if (shape.gaze != null && !shape.down) {
      const bearing = -shape.theta - shape.gaze;
      pen.globalAlpha = 0.13;
      pen.beginPath();
      pen.moveTo(0, 0);
      pen.arc(0, 0, 3.4 * radius, bearing - 0.7, bearing + 0.7);
      pen.fill();
    }
    pen.globalAlpha = shape.down ? 0.4 : 1;
    drop(pen, radius, shape.theta);
    pen.fill();
    pen.strokeStyle = "#fff";
    pen.stroke();
    Object.assign(pen, { globalAlpha: 1, fillStyle: "#fff", font: font(Math.max(radius, 10), 700) });
    pen.fillText(shape.badge ?? "", 0, 1);
  },
  dots(pen, view, { points, size }) {
    pen.beginPath();
    for (let n = 0; n < points.length; n += 2) {
      pen.rect(view.x(points[n]) - size / 2, view.y(points[n + 1]) - size / 2, size, size);
    }
    pen.fill();
  },
  ghost(pen, view, shape) {
    const radius = bodyRadius(view) + 3;
    pen.setLineDash([4, 3]);
    drop(pen, radius, shape.theta);
    pen.stroke();
  },
  marker(pen, view, shape) {
    pen.lineWidth = 2;
    if (shape.pointed) drop(pen, 5, shape.theta);
    else circle(pen, 4);
    pen.stroke();
  },
  disc(pen, view, { radius, outlined }) {
    circle(pen, Math.max(radius * view.scale, outlined ? 4 : 1));
    pen.fill();
    pen.strokeStyle = INK;
    if (outlined) pen.stroke();
  },
  arrow(pen, view, { theta }) {
    pen.lineWidth = 3;
    arrow(pen, theta, 48);
  },
};
const ORDER = Object.keys(KINDS);
// What is `low` lies just above the areas, so that a scan does not cover the robot that it sees.
const level = (shape) => (shape.low ? ORDER.indexOf("area") + 0.5 : ORDER.indexOf(shape.kind));

export function paint(pen, view, shapes) {
  for (const shape of shapes.toSorted((a, b) => level(a) - level(b))) {
    pen.save();
    pen.fillStyle = pen.strokeStyle = colourOf(shape.colour);
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    pen.globalAlpha = shape.alpha ?? 1;
    pen.lineWidth = shape.kind === "raster" ? 1 : (shape.width ?? 1.5);
    if (!shape.points) pen.translate(view.x(shape.x), view.y(shape.y));
    KINDS[shape.kind](pen, view, shape);
    pen.restore();
  }
}

/** The points that must be in view. A circle may reach far, so its middle will do unless `whole`. */
export function extent(shape, whole) {
  const { x, y, theta, width, height } = shape;
  if (shape.points) return shape.points;
  const reach = Math.max(whole ? (shape.radius ?? 0) : 0, 0.3);
  if (shape.kind !== "raster") return [x - reach, y - reach, x + reach, y + reach];
  const [cos, sin] = [Math.cos(theta), Math.sin(theta)];
  return [[0, 0], [width, 0], [0, height], [width, height]]
    .flatMap(([u, v]) => [x + cos * u - sin * v, y + sin * u + cos * v]);
}
