// Drives a robot for as long as keys are held. Whatever could hide a key's release counts as one.

import { byId } from "./elements.js";
import { silence, steer } from "./link.js";

const PERIOD_MS = 100;
/** Nobody should drive by a picture that is older. */
const BLIND_S = 1.5;
// By their places, so that they are the same four keys on any layout. Each is ahead, and to the left.
const KEYS = new Map(Object.entries({
  KeyW: [1, 0], ArrowUp: [1, 0], KeyS: [-1, 0], ArrowDown: [-1, 0],
  KeyA: [0, 1], ArrowLeft: [0, 1], KeyD: [0, -1], ArrowRight: [0, -1],
}));

/** Whether a key is meant for a form or for the browser. */
export const isForOthers = (event) =>
  event.ctrlKey || event.altKey || event.metaKey || Boolean(event.target.closest?.("input, select, textarea, form"));

export class Keys {
  held = new Set();
  robot = null;
  sending = false;
  wake = () => {};

  /** `speeds()` gives m/s and rad/s. `told(velocity, refusal)` hears how each order went. */
  constructor(speeds, told) {
    Object.assign(this, { speeds, told });
    addEventListener("keydown", (event) => this.down(event));
    addEventListener("keyup", (event) => {
      this.sideways = event.shiftKey;
      if (this.held.delete(event.code)) this.wake();
    });
    for (const name of ["blur", "pagehide", "contextmenu", "focusin"]) addEventListener(name, () => this.letGo());
    document.addEventListener("visibilitychange", () => this.letGo());
  }

  /** Null for none. */
  drive(robot) {
    if (robot !== this.robot) this.letGo();
    this.robot = robot;
  }

  down(event) {
    this.sideways = event.shiftKey;
    if (isForOthers(event)) return this.letGo();
    if (this.robot == null || !KEYS.has(event.code) || byId("world").hidden) return;
    event.preventDefault();
    // A key that was counted as let go must really be pressed anew.
    if (event.repeat) return;
    this.held.add(event.code);
    if (this.sending) this.wake();
    else this.keepSending();
  }

  letGo() {
    this.held.clear();
    this.wake();
  }

  get velocity() {
    const [ahead, left] = [0, 1].map((n) => Math.sign([...this.held].reduce((sum, code) => sum + KEYS.get(code)[n], 0)));
    const [speed, rate] = this.speeds();
    if (!this.sideways) return [ahead * speed, 0, left * rate];
    return [ahead, left, 0].map((share) => (share * speed) / (Math.hypot(ahead, left) || 1));
  }

  /** One order is on its way at a time, so that none piles up and "stop" is the last. */
  async keepSending() {
    this.sending = true;
    while (this.held.size) {
      const { robot } = this;
      while (this.held.size && robot === this.robot && silence() < BLIND_S) {
        const pause = new Promise((resolve) => setTimeout((this.wake = resolve), PERIOD_MS));
        const { velocity } = this;
        this.told(velocity, await steer(robot, "drive", velocity));
        await pause;
      }
      const blind = silence() >= BLIND_S;
      if (blind) this.held.clear();
      const refusal = await steer(robot, "drive", [0, 0, 0]);
      this.told(null, blind ? "Stopped, since the picture has fallen behind. Press the key again." : refusal);
    }
    this.sending = false;
  }
}
