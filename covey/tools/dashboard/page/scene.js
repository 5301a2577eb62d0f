// The world from above, with pan, zoom and a switch for each layer.

import { SOFT, colourOf } from "./colours.js";
import { byId, decoded, html, surface } from "./elements.js";
import { brief, roundStep, ticks } from "./numbers.js";
import { extent, paint } from "./shapes.js";

const MARGIN = 12;
const NARROW_SHARE = 0.42;

async function unpack(shape) {
  if (shape.png) shape.picture = await decoded(shape.png);
}

export class Scene {
  canvas = byId("scene");
  drawings = new Map();
  paths = [];
  hidden = new Set();
  /** Null until somebody pans or zooms. Until then the view fits what there is. */
  chosen = null;
  seen = null;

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
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => {
      const { x, y, scale } = this.camera;
      const [right, up] = [event.offsetX - canvas.clientWidth / 2, canvas.clientHeight / 2 - event.offsetY];
      byId("pointer").textContent = `x ${(x + right / scale).toFixed(2)}, y ${(y + up / scale).toFixed(2)}`;
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      this.look({ x: x - event.movementX / scale, y: y + event.movementY / scale, scale });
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
      for (const shape of drawing.shapes ?? []) if (shape.png) await unpack(shape);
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
    const robots = shapes.filter((shape) => shape.kind === "body" || shape.kind === "ghost");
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
    const shapes = [...this.drawings].sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([, drawing]) => (this.hidden.has(drawing.layer) ? [] : drawing.shapes));
    const { x, y, scale } = (this.camera = this.chosen ?? this.fitted(shapes, width, height));
    const view = { scale, x: (m) => width / 2 + (m - x) * scale, y: (m) => height / 2 - (m - y) * scale };
    pen.fillStyle = this.background ? colourOf(this.background) : "#eef1f5";
    pen.fillRect(0, 0, width, height);
    const step = roundStep(50 / scale);
    if (!this.background) {
      pen.fillStyle = "#e0e5ec";
      const [across, up] = [width / 2 / scale, height / 2 / scale];
      for (const m of ticks(x - across, x + across, width / 50)) pen.fillRect(Math.round(view.x(m)), 0, 1, height);
      for (const m of ticks(y - up, y + up, height / 50)) pen.fillRect(0, Math.round(view.y(m)), width, 1);
    }
    paint(pen, view, this.ground);
    paint(pen, view, [...(this.hidden.has("paths") ? [] : this.paths), ...shapes]);
    pen.fillStyle = SOFT;
    pen.fillRect(12, height - 14, step * scale, 2);
    pen.fillText(`${brief(step)} m`, 18 + step * scale, height - 9);
    if (shapes.some((shape) => shape.kind === "ghost") && shapes.some((shape) => shape.kind === "body")) {
      pen.fillText("solid: the truth    dashed: its belief", 70 + step * scale, height - 9);
    }
  }
}
