// The top of the page: the time, the emergency stop, and whatever must be said aloud.

import { byId, html, line } from "./elements.js";
import { control } from "./link.js";
import { brief, clock } from "./numbers.js";

const STALE_MS = 4000;

export class Status {
  state = { troubles: [] };
  notes = new Map();
  refusal = null;
  lost = false;
  stale = false;

  greet(hello) {
    this.hello = hello;
    document.title = `${hello.name} · Covey`;
    byId("name").textContent = hello.name;
    byId("name").title = `${hello.name}, seed ${hello.seed}`;
    byId("stop").hidden = hello.mode === "recording";
    byId("stop").onclick = () => this.stop(true);
    byId("release").onclick = () => this.stop(false);
    this.show();
  }

  get mayControl() {
    return Boolean(this.hello?.may_control) && !this.lost && (this.hello.mode === "recording" || !this.state.over);
  }

  async stop(on) {
    const refusal = await control({ do: "stop", on });
    this.refusal = refusal && `The ${on ? "emergency stop" : "release"} is NOT CONFIRMED: ${refusal}.`;
    this.show();
  }

  take({ time, state, drawings, gone }) {
    byId("clock").textContent = clock(time);
    const fresh = Object.entries(drawings).filter(([, drawing]) => drawing.note);
    for (const [key, drawing] of fresh) this.notes.set(key, drawing);
    if (gone.filter((key) => this.notes.delete(key)).length || fresh.length) {
      byId("notes").replaceChildren(
        ...[...this.notes.values()].map(({ note, alarm }) => line(note, "span", alarm ? "alarm" : "")));
    }
    const wasStale = this.stale;
    this.stale = false;
    clearTimeout(this.watchdog);
    // A running team reports twice a second, so silence means trouble even if the socket stays open.
    if (this.hello.mode !== "recording") {
      this.watchdog = setTimeout(() => ((this.stale = !document.hidden), this.show()), STALE_MS);
    }
    if (state) this.showResult((this.state = state).result);
    if (state || wasStale) this.show();
  }

  lose() {
    this.lost = true;
    this.show();
  }

  showResult(result) {
    byId("result").hidden = !result;
    if (!result) return;
    const figure = ([name, value]) => html("div", {}, line(name, "dt"), html("dd", {}, brief(value)));
    const flaws = [
      ...result.broken.map(({ invariant, actor }) => `${actor} broke "${invariant}"`),
      ...result.failures.map((failure) => `${failure.who}: ${failure.cause}`),
    ];
    byId("result").replaceChildren(
      html("h2", {}, "Result ", html("span", { class: `pill ${result.success ? "good" : "bad"}` },
        result.success ? "success" : "no success")),
      html("dl", {}, Object.entries(result.figures).map(figure)),
      ...flaws.slice(0, 5).map((flaw) => html("p", { class: "refused" }, flaw)));
  }

  show() {
    const { hello, state, lost } = this;
    const running = hello && hello.mode !== "recording";
    const ended = running && state.result;
    const gone = !ended && (lost || (running && state.over));
    const banners = [
      [this.refusal, "alarm"],
      [state.emergency && !state.over && "The emergency stop is on. No motion command gets through.", "alarm"],
      [ended && `The run has ended: ${state.result.ended}`, "calm"],
      [!hello && lost && "No connection. Open the address that the dashboard printed, with its token.", "alarm"],
      [hello && gone && `The connection to the ${state.over && running ? "team" : "dashboard"} is lost. This is the last that was heard.`, "alarm"],
      [this.stale && !gone && !ended && "Nothing has been heard for some seconds. The connection may be lost.", ""],
      [hello && !hello.may_control && "You are only watching. For the controls, open the printed address with its token.", ""],
      ...state.troubles.map((trouble) => [trouble, ""]),
    ];
    byId("banners").replaceChildren(
      ...banners.filter(([text]) => text).map(([text, kind]) => html("p", { class: kind }, text)));
    document.body.classList.toggle("lost", Boolean(gone));
    document.body.classList.toggle("unheard", Boolean(running && (gone || ended || this.stale)));
    byId("mode").textContent = gone ? "disconnected" : state.over ? "ended" : hello.mode;
    byId("mode").className = `pill ${gone ? "bad" : running && !ended ? "good" : ""}`;
    // The stop stays open while the feed is down, since a request may still get through.
    byId("stop").disabled = !hello?.may_control || Boolean(state.over);
    byId("release").hidden = !state.emergency;
    byId("release").disabled = !this.mayControl;
  }
}
