// Who talks to whom, and how each is doing. A large team is shown one robot at a time.

import { byId, html, svg } from "./elements.js";
import { brief } from "./numbers.js";

const WHOLE_UP_TO = 16;
const [WIDTH, HEIGHT, DOWN, REACH] = [168, 24, 36, 112];
const AILING = ["dead", "silent", "restarting", "stopped", "failed"];
const milliseconds = (seconds) => (seconds == null ? null : (seconds * 1000).toFixed(1));
const ACTOR_COLUMNS = [
  ["State", (row) => row.state],
  ["Restarts", (row) => row.restarts],
  ["Events/s", (row) => row.events_hz?.toFixed(0)],
  ["Busy", (row) => (row.busy_share == null ? null : `${(row.busy_share * 100).toFixed(0)}%`)],
  ["Max ms", (row) => milliseconds(row.longest_handler_s)],
];
const TOPIC_COLUMNS = [
  ["Hz", (row) => row.rate_hz.toFixed(1)],
  ["Age s", (row) => row.age_s?.toFixed(2)],
  ["Dropped", (row) => row.dropped && Object.values(row.dropped).reduce((a, b) => a + b, 0)],
];

function table(title, rows, columns, classOf = () => null) {
  const filled = columns.filter(([, value]) => rows.some((row) => value(row) != null));
  const cells = (row) => filled.map(([, value]) => html("td", {}, brief(value(row))));
  return html("table", {},
    html("tr", {}, html("th", {}, title), filled.map(([name]) => html("th", {}, name))),
    rows.map((row) => html("tr", { class: classOf(row) }, html("td", { title: row.name }, row.name), cells(row))));
}

export class Graph {
  health = { actors: [], topics: [] };
  chosen = null;
  chips = new Map();

  constructor({ actors, outputs }) {
    Object.assign(this, { actors, outputs });
    this.robotOf = new Map(actors.map(({ name, robot }) => [name, robot]));
    const robots = [...Map.groupBy(actors, (actor) => actor.robot)];
    for (const [robot] of actors.length > WHOLE_UP_TO ? robots : []) {
      this.chips.set(robot, html("button", { class: "cut", click: () => this.show(robot) }, robot));
    }
    byId("robots").append(...this.chips.values());
    this.show(this.chips.size ? robots.reduce((a, b) => (b[1].length > a[1].length ? b : a))[0] : null);
    new ResizeObserver(() => this.refresh()).observe(byId("graph"));
  }

  /** Other robots become one node for each team. */
  nodeOf(actor) {
    const robot = this.robotOf.get(actor);
    return this.robot == null || robot === this.robot ? actor : robot.replace(/\d+$/, "*");
  }

  show(robot) {
    Object.assign(this, { robot, chosen: null });
    for (const [name, chip] of this.chips) chip.setAttribute("aria-pressed", name === robot);
    this.own = new Set(this.actors.map(({ name }) => name).filter((name) => this.nodeOf(name) === name));
    const edges = new Map();
    for (const { topic, actor, readers } of this.outputs) {
      for (const reader of readers) {
        const [from, to] = [this.nodeOf(this.actors[actor].name), this.nodeOf(reader)];
        if (from === to || !(this.own.has(from) || this.own.has(to))) continue;
        const key = JSON.stringify([from, to]);
        if (!edges.has(key)) edges.set(key, { from, to, topics: new Set() });
        edges.get(key).topics.add(topic);
      }
    }
    this.edges = [...edges.values()];
    const others = this.edges.flatMap(({ from, to }) => [from, to]).filter((name) => !this.own.has(name));
    this.draw([...new Set([...others, ...this.own])]);
    this.refresh();
  }

  /** One column in the deployment's order, so that no arrow crosses a node: down on the right, up on the left. */
  draw(names) {
    const places = new Map(names.map((name, n) => [name, n * DOWN]));
    for (const edge of this.edges) {
      const [a, b] = [places.get(edge.from), places.get(edge.to)];
      const side = Math.sign(b - a);
      const out = side * (WIDTH / 2 + 1.3 * REACH * (Math.abs(b - a) / (names.length * DOWN)) ** 0.75);
      const [x, from, to] = [(side * WIDTH) / 2, a + 4 * side, b - 4 * side];
      const d = Math.abs(b - a) === DOWN
        ? `M${side * 14} ${a + (side * HEIGHT) / 2}V${b - (side * HEIGHT) / 2}`
        : `M${x} ${from}C${out} ${from} ${out} ${to} ${x} ${to}`;
      edge.path = svg("path", { d, "marker-end": "url(#arrow)" }, svg("title", {}, [...edge.topics].join("\n")));
    }
    this.nodes = new Map([...places].map(([name, y]) => {
      const text = this.robot != null && this.own.has(name) ? name.slice(this.robot.length + 1) : name;
      const click = () => {
        this.chosen = this.chosen === name ? null : name;
        this.refresh();
      };
      const squeezed = text.length > 22 && { textLength: WIDTH - 26, lengthAdjust: "spacingAndGlyphs" };
      return [name, svg("g", { transform: `translate(${-WIDTH / 2} ${y})`, click },
        svg("title", {}, name),
        svg("rect", { y: -HEIGHT / 2, width: WIDTH, height: HEIGHT, rx: 6 }),
        svg("circle", { cx: 11, r: 3.5 }),
        svg("text", { x: 20, ...squeezed }, text.length > 28 ? `…${text.slice(-27)}` : text))];
    }));
    const [width, height] = [WIDTH + 2 * REACH, Math.max(names.length * DOWN, 300)];
    const top = ((names.length - 1) * DOWN - height) / 2;
    const arrow = { id: "arrow", viewBox: "0 0 6 6", refX: 6, refY: 3, markerWidth: 6, markerHeight: 6, orient: "auto" };
    byId("graph").replaceChildren(svg("svg", { viewBox: `${-width / 2} ${top} ${width} ${height}` },
      svg("marker", arrow, svg("path", { d: "M0 0L6 3L0 6z" })),
      this.edges.map((edge) => edge.path), [...this.nodes.values()]));
  }

  take({ health }) {
    if (!health) return;
    this.health = health;
    this.refresh();
  }

  refresh() {
    const { health, chosen, own } = this;
    const ailing = health.actors.filter((row) => AILING.includes(row.state));
    byId("ailing").hidden = !ailing.length;
    byId("ailing").textContent = `${ailing.length} down`;
    const classOf = (row) => (ailing.includes(row) ? "bad" : row.name === chosen ? "chosen" : null);
    // A small team leaves room for its health beside the world.
    byId("roll").hidden = this.chips.size > 0 || !byId("actors").hidden;
    if (!byId("roll").hidden) byId("roll").replaceChildren(table("Actor", health.actors, ACTOR_COLUMNS, classOf));
    if (byId("actors").hidden) return;
    for (const [robot, chip] of this.chips) {
      chip.classList.toggle("bad", ailing.some((row) => this.robotOf.get(row.name) === robot));
    }
    const behind = Map.groupBy(health.actors, (row) => this.nodeOf(row.name));
    for (const [name, node] of this.nodes) {
      const rows = behind.get(name) ?? [];
      const well = rows.length && rows.every((row) => row.state === "running");
      const state = rows.some((row) => ailing.includes(row)) ? "bad" : well ? "good" : "";
      node.setAttribute("class", `${state} ${own.has(name) ? "" : "outside"} ${name === chosen ? "chosen" : ""}`);
    }
    const topics = new Set();
    for (const { from, to, path, topics: carried } of this.edges) {
      path.classList.toggle("chosen", from === chosen || to === chosen);
      if (to === chosen || from === chosen) for (const topic of carried) topics.add(topic);
    }
    for (const { topic, actor } of this.outputs) {
      const { name } = this.actors[actor];
      if (chosen == null ? own.has(name) : name === chosen) topics.add(topic);
    }
    byId("health").replaceChildren(
      table("Actor", health.actors.filter((row) => own.has(row.name)), ACTOR_COLUMNS, classOf),
      table(chosen == null ? "Topic" : `Topics of ${chosen}`, health.topics.filter((row) => topics.has(row.name)), TOPIC_COLUMNS));
  }
}
