// The world from above, with pan, zoom and a switch for each layer.

import { SOFT, colourOf } from "./colours.js";
import { byId, decoded, html, surface } from "./elements.js";
import { Labels } from "./labels.js";
import { brief, roundStep, ticks } from "./numbers.js";
import { bodyRadius, extent, isRobot, paint } from "./shapes.js";

const MARGIN = 12;
const NARROW_SHARE = 0.42;
const [DRAG_PX, AIM_PX, REACH_PX] = [4, 10, 8];

async function unpack(shape) {
  if (shape.png) shape.picture = await decoded(shape.png);
}

export class Scene {
  canvas = byId("scene");
  drawings = new Map();
  labels = new Labels();
  paths = [];
  hidden = new Set();
  /** Null until somebody pans or zooms. Until then the view fits what there is. */
  chosen = null;
  seen = null;
  /** The robot that wears a halo, and who is told of a click on any. */
  marked = null;
  onRobot = () => {};
  /** While set, a press on the map aims instead of panning: `{ colour, done(x, y, theta) }`. */
  aim = null;
  /** The press that is going on. Its `theta` is set once it has become a drag. */
  press = null;

  constructor({ ground, background, layers }, switched) {
    this.ground = ground;
    this.background = background;
    byId("nothing").hidden = layers.length + ground.length > 0;
    byId("zoom").hidden = !byId("nothing").hidden;
    Promise.all(ground.map(unpack)).then(() => this.draw());
    for (const [name, on] of layers) {
      if (!on) this.hidden.add(name);
      const click = ({ target }) => {
        if (!this.hidden.delete(name)) this.hidden.add(name);
        target.setAttribute("aria-pressed", !this.hidden.has(name));
        switched();
        this.draw();
      };
      byId("switches").append(html("button", { class: "cut", "aria-pressed": String(on), click }, name));
    }
    this.listen();
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  listen() {
    const { canvas } = this;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      const aim = event.button === 0 ? this.aim : null;
      this.press = { ...this.placeOf(event), left: event.offsetX, top: event.offsetY, aim };
      this.draw();
    };
    canvas.onpointermove = (event) => {
      const [{ press }, at] = [this, this.placeOf(event)];
      byId("pointer").textContent = `x ${at.x.toFixed(2)}, y ${at.y.toFixed(2)}`;
      canvas.classList.toggle("over-robot", this.robotAt(at) != null);
      if (!press) return;
      const [right, up] = [event.offsetX - press.left, press.top - event.offsetY];
      if (press.theta == null && Math.hypot(right, up) < (press.aim ? AIM_PX : DRAG_PX)) return;
      press.theta = Math.atan2(up, right);
      const { x, y, scale } = this.camera;
      if (press.aim) this.draw();
      else this.look({ x: x + press.x - at.x, y: y + press.y - at.y, scale });
    };
    canvas.onpointerup = canvas.onpointercancel = ({ type, button }) => {
      const { press } = this;
      this.press = null;
      if (press && type === "pointerup" && button === 0) this.release(press);
      this.draw();
    };
    canvas.onpointerleave = () => (byId("pointer").textContent = "");
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const factor = Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015));
      this.zoom(factor, event.offsetX - canvas.clientWidth / 2, canvas.clientHeight / 2 - event.offsetY);
    }, { passive: false });
    byId("closer").onclick = () => this.zoom(1.5);
    byId("further").onclick = () => this.zoom(1 / 1.5);
    byId("fit").onclick = canvas.ondblclick = () => this.look((this.seen = null));
  }

  placeOf({ offsetX, offsetY }) {
    const [{ x, y, scale }, { clientWidth, clientHeight }] = [this.camera, this.canvas];
    return { x: x + (offsetX - clientWidth / 2) / scale, y: y + (clientHeight / 2 - offsetY) / scale };
  }

  release(press) {
    if (press.aim) {
      if (press.aim === this.aim) this.aim.done(press.x, press.y, press.theta);
    } else if (press.theta == null && this.robotAt(press) != null) {
      this.onRobot(this.robotAt(press));
    }
  }

  get shapes() {
    return [...this.drawings].sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([, drawing]) => (this.hidden.has(drawing.layer) ? [] : drawing.shapes));
  }

  robotAt({ x, y }) {
    const distance = (shape) => Math.hypot(shape.x - x, shape.y - y) * this.camera.scale;
    const [nearest] = this.shapes.filter(isRobot).sort((a, b) => distance(a) - distance(b));
    return nearest && distance(nearest) < bodyRadius(this.camera) + REACH_PX ? nearest.colour : null;
  }

  /** Where a robot believes itself, or else where it is. */
  poseOf(robot) {
    const own = this.shapes.filter((shape) => isRobot(shape) && shape.colour === robot);
    return own.find((shape) => shape.kind === "ghost") ?? own[0];
  }

  /** The shapes of the page's own making. */
  get overlay() {
    const [{ press }, pose] = [this, this.poseOf(this.marked)];
    return [
      pose && { ...pose, kind: "halo" },
      press?.aim && press.aim === this.aim && { ...press, kind: "arrow", colour: press.aim.colour },
    ].filter(Boolean);
  }

  zoom(factor, right = 0, up = 0) {
    const { x, y, scale: before } = this.camera;
    const scale = Math.min(Math.max(before * factor, 1e-4), 2e4);
    const shift = 1 / before - 1 / scale;
    this.look({ x: x + right * shift, y: y + up * shift, scale });
  }

  look(camera) {
    this.chosen = this.camera = camera;
    this.draw();
  }

  async take({ drawings, gone, paths }) {
    let changed = Boolean(paths);
    this.paths = paths ?? this.paths;
    for (const key of gone) changed = this.drawings.delete(key) || changed;
    for (const [key, drawing] of Object.entries(drawings)) {
      for (const shape of drawing.shapes ?? []) {
        shape.from = key;
        if (shape.png) await unpack(shape);
      }
      changed = this.drawings.delete(key) || changed || Boolean(drawing.shapes);
      if (drawing.shapes) this.drawings.set(key, drawing);
    }
    if (changed) this.draw();
  }

  /** The ground or the map if there is one. Else all that has been seen, so that the view is calm. */
  fitted(shapes, width, height) {
    const fixed = [...this.ground, ...shapes.filter((shape) => shape.kind === "raster")];
    let [left, bottom, right, top] = (!fixed.length && this.seen) || [Infinity, Infinity, -Infinity, -Infinity];
    const room = fixed.length ? 0 : 0.5;
    for (const points of (fixed.length ? fixed : shapes).map((shape) => extent(shape, fixed.length > 0))) {
      for (let n = 0; n < points.length; n += 2) {
        const [x, y] = [points[n], points[n + 1]];
        if (x < left) left = x - room;
        if (x > right) right = x + room;
        if (y < bottom) bottom = y - room;
        if (y > top) top = y + room;
      }
    }
    if (left > right) return { x: 0, y: 0, scale: 80 };
    this.seen = [left, bottom, right, top];
    const scale = Math.min((width - 2 * MARGIN) / (right - left), (height - 2 * MARGIN) / (top - bottom));
    const whole = { x: (left + right) / 2, y: (bottom + top) / 2, scale: Math.min(Math.max(scale, 1e-7), 400) };
    const closer = NARROW_SHARE * Math.max(width / (right - left), height / (top - bottom));
    const robots = shapes.filter(isRobot);
    if (!fixed.length || this.ground.length || !robots.length || closer <= scale) return whole;
    // A long, narrow map would be a thread. So the view comes closer, and goes along with the robots.
    const along = (axis, low, high, pixels) => {
      const half = (pixels / 2 - MARGIN) / closer;
      const mean = robots.reduce((sum, robot) => sum + robot[axis], 0) / robots.length;
      return high - low < 2 * half ? whole[axis] : Math.min(Math.max(mean, low + half), high - half);
    };
    return { x: along("x", left, right, width), y: along("y", bottom, top, height), scale: closer };
  }

  draw() {
    const sheet = surface(this.canvas);
    if (!sheet) return;
    const { pen, width, height } = sheet;
    const { shapes } = this;
    // The map stays still under a press, so that what was aimed at is what is meant.
    const { x, y, scale } = (this.camera = this.chosen ?? (this.press ? this.camera : this.fitted(shapes, width, height)));
    const view = { scale, width, height, x: (m) => width / 2 + (m - x) * scale, y: (m) => height / 2 - (m - y) * scale };
    // The paper shows through a map's unknown cells, which in some maps are the only walls.
    const [paper, ruling] = shapes.some((shape) => shape.kind === "raster") ? ["#d5dbe3", "#c9d0da"] : ["#eef1f5", "#e0e5ec"];
    pen.fillStyle = this.background ? colourOf(this.background) : paper;
    pen.fillRect(0, 0, width, height);
    const step = roundStep(50 / scale);
    if (!this.background) {
      pen.fillStyle = ruling;
      const [across, up] = [width / 2 / scale, height / 2 / scale];
      for (const m of ticks(x - across, x + across, width / 50)) pen.fillRect(Math.round(view.x(m)), 0, 1, height);
      for (const m of ticks(y - up, y + up, height / 50)) pen.fillRect(0, Math.round(view.y(m)), width, 1);
    }
    paint(pen, view, this.ground);
    paint(pen, view, [...(this.hidden.has("paths") ? [] : this.paths), ...shapes, ...this.overlay]);
    this.labels.write(pen, view, [...shapes, ...this.ground], this.marked);
    pen.fillStyle = SOFT;
    pen.fillRect(12, height - 14, step * scale, 2);
    const caption = (text, left) => {
      pen.fillStyle = this.background ? "transparent" : "#ffffffd0";
      pen.fillRect(left - 3, height - 21, pen.measureText(text).width + 6, 16);
      pen.fillStyle = SOFT;
      pen.fillText(text, left, height - 9);
    };
    caption(`${brief(step)} m`, 18 + step * scale);
    if (shapes.some((shape) => shape.kind === "ghost") && shapes.some((shape) => shape.kind === "body")) {
      caption("solid: the truth    dashed: its belief", 70 + step * scale);
    }
  }
}
