// The controls of the chosen robot: a goal, its pose, and driving by hand.

import { colourOf } from "./colours.js";
import { byId } from "./elements.js";
import { Keys, isForOthers } from "./keys.js";
import { report, steer } from "./link.js";

const BUTTONS = { goal: "aim-goal", cancel: "cancel-goal", pose: "aim-pose", drive: "pace" };
const SHORTCUTS = new Map([["g", "aim-goal"], ["c", "cancel-goal"], ["p", "aim-pose"]]);
const HINTS = {
  nobody: "To steer a robot, click it on the map or in the list.",
  goal: "Click where it should go, or drag for a heading too.",
  pose: "Press where it really is, and drag the way that it faces.",
  drive: "Hold W A S D or the arrows to drive. Shift goes sideways.",
};
const DONE = { goal: "Goal sent.", cancel: "Goal cancelled.", pose: "Pose set." };
const turnRate = (speed) => Math.min(0.3 + 1.6 * speed, 1.5);

export class Helm {
  /** "goal" or "pose", while the next press on the map is for that. */
  aiming = null;
  enabled = false;
  emergency = false;

  constructor({ handles, may_control }, scene, roster) {
    Object.assign(this, { scene, roster, handles: new Map(may_control ? Object.entries(handles) : []) });
    const speeds = () => [Number(byId("pace").value), turnRate(Number(byId("pace").value))];
    this.keys = new Keys(speeds, (velocity, refusal) => {
      const [ahead, left, turn] = (velocity ?? []).map((number) => number.toFixed(2));
      report(byId("steering"), refusal, velocity ? `Driving: ahead ${ahead}, left ${left}, turn ${turn}` : "");
    });
    byId("helm").classList.toggle("fitted", this.handles.size > 0);
    roster.addEventListener("choice", () => this.aim(null));
    for (const use of ["goal", "pose"]) byId(BUTTONS[use]).onclick = () => this.aim(this.aiming === use ? null : use);
    byId("cancel-goal").onclick = () => this.order("cancel", []);
    byId("pace").onchange = ({ target }) => target.blur(); // Or the arrows would go on choosing a speed.
    addEventListener("keydown", (event) => {
      if (isForOthers(event) || event.repeat) return;
      if (event.key === "Escape") return this.aiming ? this.aim(null) : roster.choose(null);
      const button = byId(SHORTCUTS.get(event.key?.toLowerCase()));
      if (button?.checkVisibility()) button.click();
    });
  }

  get uses() {
    return this.handles.get(this.roster.chosen) ?? [];
  }

  take({ state }, enabled) {
    this.emergency = state?.emergency ?? this.emergency;
    if (state || enabled !== this.enabled) this.enable(enabled);
  }

  enable(enabled) {
    this.enabled = enabled;
    if (enabled) this.show();
    else this.aim(null);
  }

  /** Each aim is for one press, so that a stray click later sends no robot anywhere. */
  aim(use) {
    const robot = this.roster.chosen;
    const done = (x, y, dragged) => {
      const theta = dragged ?? (use === "pose" ? (this.scene.poseOf(robot)?.theta ?? 0) : null);
      this.aim(null);
      this.order(use, (theta == null ? [x, y] : [x, y, theta]).map((number) => Number(number.toFixed(2))));
    };
    this.aiming = use;
    byId("steering").value = "";
    this.scene.aim = use && { colour: robot, done };
    this.show();
  }

  async order(use, numbers) {
    report(byId("steering"), await steer(this.roster.chosen, use, numbers), DONE[use]);
  }

  show() {
    const [{ uses, aiming }, robot] = [this, this.roster.chosen];
    const drivable = this.enabled && !this.emergency && uses.includes("drive");
    this.keys.drive(drivable ? robot : null);
    this.scene.canvas.classList.toggle("aiming", Boolean(aiming));
    byId("helm").firstElementChild.hidden = !uses.length;
    byId("hint").textContent = uses.length ? (HINTS[aiming ?? (drivable && "drive")] ?? "") : HINTS.nobody;
    if (!uses.length) return;
    byId("helm").firstElementChild.disabled = !this.enabled;
    byId("steered").textContent = robot;
    byId("steered").style.color = colourOf(robot);
    for (const [use, id] of Object.entries(BUTTONS)) byId(id).hidden = !uses.includes(use);
    for (const use of ["goal", "pose"]) byId(BUTTONS[use]).setAttribute("aria-pressed", use === aiming);
  }
}
