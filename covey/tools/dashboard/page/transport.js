// Pause, step, speed and the scrubber of a recording.

import { byId, html } from "./elements.js";
import { control } from "./link.js";
import { clock } from "./numbers.js";

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4, 8, 16];

export class Transport {
  scrubber = byId("scrubber");
  state = {};
  held = false;
  /** The moment to ask for once the last request is answered, so that they cannot cross. */
  wanted = null;
  asking = false;

  constructor({ mode }) {
    this.shown = mode === "recording";
    byId("transport").hidden = !this.shown;
    if (!this.shown) return;
    byId("play").onclick = () => control({ do: "play", on: !this.state.playing });
    byId("back").onclick = () => control({ do: "step", back: true });
    byId("forward").onclick = () => control({ do: "step", back: false });
    byId("speed").onchange = ({ target }) => control({ do: "speed", value: Number(target.value) });
    this.scrubber.onpointerdown = () => (this.held = true);
    for (const name of ["pointerup", "pointercancel"]) addEventListener(name, () => (this.held = false));
    this.scrubber.oninput = () => this.seek(this.scrubber.valueAsNumber);
    addEventListener("keydown", (event) => {
      const id = { " ": "play", ArrowLeft: "back", ArrowRight: "forward" }[event.key];
      const busy = event.target.matches(`select, input:not(#scrubber)${id === "play" ? ", button" : ""}`);
      if (!id || busy || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      byId(id).click();
    });
  }

  async seek(time) {
    this.wanted = time;
    if (this.asking) return;
    this.asking = true;
    while (this.wanted != null) {
      const wish = { do: "seek", time: this.wanted };
      this.wanted = null;
      await control(wish);
    }
    this.asking = false;
  }

  take({ state, time }, enabled) {
    if (!this.shown) return;
    byId("transport").firstElementChild.disabled = !enabled;
    if (state) this.show(state);
    if (time != null && !(this.held || this.asking || this.state.seeking)) this.scrubber.value = time;
  }

  show(state) {
    if (state.speed !== this.state.speed) {
      const speeds = [...new Set([...SPEEDS, state.speed])].sort((a, b) => a - b);
      byId("speed").replaceChildren(...speeds.map((value) => html("option", { value }, `${value}×`)));
      byId("speed").value = state.speed;
    }
    this.state = state;
    this.scrubber.max = state.length;
    byId("play").setAttribute("aria-label", state.playing ? "Pause" : "Play");
    byId("length").textContent = clock(state.length) + (state.read == null ? "" : ` · read to ${clock(state.read)}`);
    byId("marks").replaceChildren(...state.marks.map(([time, text]) => {
      const mark = html("i", { title: `${clock(time)} ${text}`, click: () => this.seek(time) });
      mark.style.left = `${(100 * time) / (state.length || 1)}%`;
      return mark;
    }));
  }
}
