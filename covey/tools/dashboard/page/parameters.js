// One actor's parameters. Values are typed as on the command line, and the team checks them.

import { byId, html, line, options } from "./elements.js";
import { controlAll } from "./link.js";

const teamOf = (actor) => actor.replace(/^([^.]*?)\d+\./, "$1*.");

export class Parameters {
  settings = new Map();
  inputs = new Map();
  select = html("select", { "aria-label": "Actor", change: () => this.list() });
  restart = html("input", { type: "checkbox" });
  together = html("input", { type: "checkbox" });
  rows = html("fieldset");

  constructor({ mode }) {
    this.recorded = mode === "recording";
    const note = "As at this moment. A recording holds those that were given or changed, and not the defaults.";
    byId("parameters").append(this.select, this.rows, this.recorded ? html("p", { class: "empty" }, note) : "");
  }

  take({ settings }, enabled) {
    this.rows.disabled = !enabled && !this.recorded;
    if (!settings) return;
    this.settings = new Map(Object.entries(settings).filter(([, values]) => values.length));
    const [before, names] = [this.select.value, [...this.settings.keys()]];
    if (names.length !== this.select.length || !names.includes(before)) {
      this.select.replaceChildren(...options(names));
      if (names.includes(before)) this.select.value = before;
    }
    const values = this.settings.get(this.select.value) ?? [];
    if (this.select.value !== before || values.length !== this.inputs.size) return this.list();
    // An input that has been typed in keeps its text, since it then ignores its default.
    for (const [name, value] of values) this.inputs.get(name)?.setAttribute("value", value);
  }

  list() {
    const actor = this.select.value;
    const team = [...this.settings.keys()].filter((other) => teamOf(other) === teamOf(actor));
    const option = (box, text) => html("label", { class: "option" }, box, text);
    this.inputs.clear();
    this.together.checked = false;
    this.rows.replaceChildren(
      ...(this.recorded ? [] : [option(this.restart, "Also restart the actor")]),
      ...(this.recorded || team.length < 2 ? [] : [option(this.together, `For all of ${teamOf(actor)}`)]),
      ...(this.settings.get(actor) ?? []).map(([name, value]) => this.row(actor, team, name, value)));
  }

  row(actor, team, name, value) {
    const input = html("input", { value, "aria-label": name, spellcheck: "false", readonly: this.recorded });
    const output = html("output");
    this.inputs.set(name, input);
    const submit = async (event) => {
      event.preventDefault();
      if (this.recorded) return;
      const wish = { do: "set", name, value: input.value, restart: this.restart.checked };
      const wishes = (this.together.checked ? team : [actor]).map((each) => ({ ...wish, actor: each }));
      if (await controlAll(wishes, output, "Changed.")) {
        input.defaultValue = wish.value;
        input.form?.reset();
        output.value = "Changed.";
      }
    };
    return html("form", { submit }, line(name), input, !this.recorded && html("button", {}, "Set"), output);
  }
}
