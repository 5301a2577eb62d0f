// The robots that take goals or can be driven, what each is about, and which of them is chosen.

import { colourOf } from "./colours.js";
import { byId, html, line } from "./elements.js";
import { isAiling } from "./health.js";

const UNDER_WAY = ["planning", "driving", "waiting", "recovering"];

function inWords({ goal, state, remaining_m, reason, manual, hindrance }) {
  if (manual) return `driven by hand${hindrance && `: ${hindrance}`}`;
  if (!goal) return reason || (state ? "no goal" : "");
  const left = remaining_m != null && UNDER_WAY.includes(state) ? `, ${remaining_m.toFixed(1)} m to go` : "";
  return `${state}${reason && `: ${reason}`}${left}`;
}

/** It dispatches "choice" when `chosen` has changed. */
export class Roster extends EventTarget {
  chosen = null;
  rows = new Map();
  goals = new Map();
  down = new Map();

  constructor({ actors, handles, with_goals }, scene) {
    super();
    this.scene = scene;
    this.robotOf = new Map(actors.map(({ name, robot }) => [name, robot]));
    for (const robot of new Set(this.robotOf.values())) {
      if (!Object.hasOwn(handles, robot) && !with_goals.includes(robot)) continue;
      const [dot, news, place] = [html("i"), html("span"), html("small")];
      dot.style.background = colourOf(robot);
      const click = () => this.choose(robot === this.chosen ? null : robot);
      const button = html("button", { "aria-pressed": "false", click }, dot, line(robot, "b"), news, place);
      this.rows.set(robot, { button, news, place });
    }
    byId("roster").append(...[...this.rows.values()].map(({ button }) => button));
    byId("roster").hidden = !this.rows.size;
    scene.onRobot = (robot) => this.rows.has(robot) && this.choose(robot);
  }

  choose(robot) {
    if (robot === this.chosen) return;
    this.chosen = this.scene.marked = robot;
    for (const [name, { button }] of this.rows) button.setAttribute("aria-pressed", name === robot);
    this.rows.get(robot)?.button.scrollIntoView({ block: "nearest" });
    this.scene.draw();
    this.dispatchEvent(new Event("choice"));
  }

  take({ goals, health }) {
    if (goals) this.goals = new Map(Object.entries(goals));
    if (health) this.down = Map.groupBy(health.actors.filter(isAiling), (row) => this.robotOf.get(row.name));
    for (const [robot, { news, place }] of goals || health ? this.rows : []) {
      const [progress, [down] = []] = [this.goals.get(robot), this.down.get(robot)];
      // What a robot last said of its goal is no news once it is down.
      news.textContent = down ? `down: ${down.name} is ${down.state}` : progress ? inWords(progress) : "";
      news.className = down || progress?.state === "failed" ? "refused" : "";
      place.textContent = progress?.goal?.map((metres) => metres?.toFixed(1)).join(", ") ?? "";
    }
  }
}
