// Which scenario each layer of each robot ran, up to now.

import { BAD, INK, LINE, SOFT, colourOf, scenarioColour } from "./colours.js";
import { byId, font, surface } from "./elements.js";
import { clock, ticks } from "./numbers.js";

const [ROBOT_PX, LANE_PX, NOW_PX, AXIS_PX, GAP_PX] = [120, 64, 86, 18, 6];

/** Cut short if need be. A number at the end stays, since it tells a team's robots apart. */
export function fitted(pen, text, room) {
  if (text.length <= 80 && pen.measureText(text).width <= room) return text;
  const [number] = text.match(/\d{0,5}$/);
  let kept = text.slice(0, Math.min(text.length - number.length, 80));
  while (kept && pen.measureText(`${kept}…${number}`).width > room) kept = kept.slice(0, -1);
  return `${kept}…${number}`;
}

export class Timeline {
  canvas = byId("timeline");
  now = 0;
  changes = {};
  boxes = [];

  constructor({ lanes }, spanChanged) {
    this.lanes = lanes.map((lane) => ({ ...lane, name: lane.name.replace(/_status$/, "") }));
    this.robots = Map.groupBy(this.lanes, (lane) => lane.robot);
    byId("layers").hidden = !lanes.length;
    byId("span").onchange = spanChanged;
    new ResizeObserver(() => requestAnimationFrame(() => this.draw())).observe(byId("team"));
    this.canvas.onpointermove = ({ offsetX: x, offsetY: y }) => {
      const box = this.boxes.findLast((b) => x >= b.left - 1 && x <= b.right + 1 && y >= b.top && y <= b.bottom);
      this.canvas.title = box?.text ?? "";
    };
  }

  get span() {
    return Number(byId("span").value);
  }

  take({ lanes }) {
    if (!lanes) return;
    [this.now, this.changes] = lanes;
    const current = ({ robot, name, output }) => `${robot} ${name}: ${this.changes[output]?.at(-1)?.[1] || "idle"}`;
    this.canvas.setAttribute("aria-label", this.lanes.map(current).join("; "));
    this.draw();
  }

  draw() {
    const { canvas, lanes, robots, now, span } = this;
    const fixed = AXIS_PX + GAP_PX * robots.size;
    const free = byId("team").clientHeight - canvas.offsetTop - fixed - 2;
    const row = Math.min(Math.max(Math.floor(free / lanes.length), 12), 26);
    canvas.style.height = `${fixed + row * lanes.length}px`;
    const sheet = surface(canvas);
    if (!sheet) return;
    const { pen, width, height } = sheet;
    pen.font = font(11, 700);
    const widest = Math.max(...[...robots.keys()].map((robot) => pen.measureText(robot).width));
    const robotPx = Math.min(widest + 8, ROBOT_PX, width / 4);
    pen.font = font(11);
    const [left, right, start] = [robotPx + LANE_PX, width - NOW_PX, Math.max(now - span, 0)];
    const x = (time) => left + (Math.max(time - start, 0) / span) * (right - left);
    Object.assign(pen, { textBaseline: "middle", textAlign: "center" });
    for (const time of ticks(start, start + span, (right - left) / 48)) {
      pen.fillStyle = LINE;
      pen.fillRect(Math.round(x(time)), AXIS_PX - 3, 1, height);
      pen.fillStyle = SOFT;
      pen.fillText(clock(time).slice(0, -2), x(time), 7);
    }
    pen.textAlign = "left";
    this.boxes = [];
    let top = AXIS_PX;
    for (const [robot, own] of robots) {
      Object.assign(pen, { font: font(11, 700), fillStyle: colourOf(robot) });
      pen.fillText(fitted(pen, robot, robotPx - 4), 0, top + row / 2);
      pen.font = font(row < 15 ? 10 : 11);
      for (const lane of own) {
        pen.fillStyle = SOFT;
        pen.fillText(fitted(pen, lane.name, LANE_PX - 2), robotPx, top + row / 2);
        this.drawLane(pen, lane, x, top, row, right);
        top += row;
      }
      top += GAP_PX;
    }
  }

  drawLane(pen, lane, x, top, row, edge) {
    const changes = this.changes[lane.output] ?? [];
    changes.forEach(([time, name, failure], n) => {
      if (!name && !failure) return;
      const [left, right] = [x(time), x(changes[n + 1]?.[0] ?? this.now)];
      pen.fillStyle = failure ? BAD : scenarioColour(lane.name, name);
      pen.fillRect(left, top, failure ? 1.5 : Math.max(right - left - 0.5, 0.5), row - 1.5);
      pen.fillStyle = INK;
      if (!failure && pen.measureText(name).width + 6 < right - left) pen.fillText(name, left + 3, top + row / 2);
      const text = `${name} ${failure ? "failed at" : "from"} ${clock(time)}${failure && `: ${failure}`}`;
      this.boxes.push({ left, right: failure ? left + 2 : right, top, bottom: top + row, text });
    });
    const [, name, failure] = changes.at(-1) ?? [];
    pen.fillStyle = failure ? BAD : name ? INK : "#9aa4b1";
    pen.fillText(fitted(pen, name || "idle", NOW_PX - 8), edge + 8, top + row / 2);
  }
}
