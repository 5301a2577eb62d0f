// Who talks to whom, and how each is doing. A large team is folded, or shown one robot at a time.

import { byId, html, svg } from "./elements.js";
import { ACTOR_COLUMNS, TOPIC_COLUMNS, isAiling, table } from "./health.js";

const [WHOLE_UP_TO, FOLDED_UP_TO] = [16, 24];
const [WIDTH, HEIGHT, DOWN, REACH] = [184, 24, 36, 104];
const teamOf = (robot) => robot.replace(/\d+$/, "*");

/** By actor, its node in the view of all: itself, the same actor of a whole team, or its robot's team. */
function folded(actors) {
  const teams = Map.groupBy(new Set(actors.map(({ robot }) => robot)), teamOf);
  const together = (robot) => (teams.get(teamOf(robot)).length > 1 ? teamOf(robot) : robot);
  const by = (node) => new Map(actors.map((actor) => [actor.name, node(actor)]));
  if (actors.length <= WHOLE_UP_TO) return by(({ name }) => name);
  const alike = by(({ name, robot }) => together(robot) + name.slice(robot.length));
  return new Set(alike.values()).size <= FOLDED_UP_TO || teams.size < 3 ? alike : by(({ robot }) => together(robot));
}

export class Graph {
  health = { actors: [], topics: [] };
  chosen = null;
  chips = new Map();

  constructor({ actors, outputs }) {
    Object.assign(this, { actors, outputs });
    this.robotOf = new Map(actors.map(({ name, robot }) => [name, robot]));
    this.folded = folded(actors);
    for (const robot of actors.length > WHOLE_UP_TO ? [null, ...new Set(this.robotOf.values())] : []) {
      this.chips.set(robot, html("button", { class: "cut", click: () => this.show(robot) }, robot ?? "All"));
    }
    byId("robots").append(...this.chips.values());
    this.show(null);
    new ResizeObserver(() => this.refresh()).observe(byId("graph"));
  }

  /** Beside one robot's actors, the other robots become one node for each team. */
  nodeOf(actor) {
    const robot = this.robotOf.get(actor);
    return this.robot == null ? this.folded.get(actor) : robot === this.robot ? actor : teamOf(robot);
  }

  show(robot) {
    Object.assign(this, { robot, chosen: null });
    for (const [name, chip] of this.chips) chip.setAttribute("aria-pressed", name === robot);
    this.own = new Set(this.actors.filter((actor) => (robot ?? actor.robot) === actor.robot).map(({ name }) => this.nodeOf(name)));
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
    const members = Map.groupBy(this.actors, ({ name }) => this.nodeOf(name));
    this.nodes = new Map([...places].map(([name, y]) => {
      const count = this.own.has(name) && members.get(name).length > 1 ? ` ×${members.get(name).length}` : "";
      const text = (this.robot != null && this.own.has(name) ? name.slice(this.robot.length + 1) : name) + count;
      const click = () => {
        this.chosen = this.chosen === name ? null : name;
        this.refresh();
      };
      const squeezed = text.length > 24 && { textLength: WIDTH - 26, lengthAdjust: "spacingAndGlyphs" };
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
    const ailing = health.actors.filter(isAiling);
    byId("ailing").hidden = !ailing.length;
    byId("ailing").textContent = `${ailing.length} down`;
    const classOf = (row) => (isAiling(row) ? "bad" : row.name === chosen ? "chosen" : null);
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
      const state = rows.some(isAiling) ? "bad" : well ? "good" : "";
      node.setAttribute("class", `${state} ${own.has(name) ? "" : "outside"} ${name === chosen ? "chosen" : ""}`);
    }
    // A whole large team has too many rows, so choosing a node picks them.
    const [topics, all] = [new Set(), this.chips.size > 0 && this.robot == null];
    for (const { from, to, path, topics: carried } of this.edges) {
      path.classList.toggle("chosen", from === chosen || to === chosen);
      path.classList.toggle("faint", chosen != null && from !== chosen && to !== chosen);
      if (to === chosen || from === chosen) for (const topic of carried) topics.add(topic);
    }
    for (const { topic, actor } of this.outputs) {
      const node = this.nodeOf(this.actors[actor].name);
      if (chosen == null ? own.has(node) && !all : node === chosen) topics.add(topic);
    }
    const listed = health.actors.filter(({ name }) => (all && chosen != null ? this.nodeOf(name) === chosen : own.has(this.nodeOf(name))));
    if (all) listed.sort((a, b) => isAiling(b) - isAiling(a));
    byId("health").replaceChildren(
      table("Actor", listed, ACTOR_COLUMNS, classOf),
      all && chosen == null ? "" : table(chosen == null ? "Topic" : `Topics of ${chosen}`, health.topics.filter((row) => topics.has(row.name)), TOPIC_COLUMNS));
  }
}
