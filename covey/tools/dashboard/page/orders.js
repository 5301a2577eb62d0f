// A form for each input that is open to an operator, made from the schema of its type.

import { byId, html, line, options } from "./elements.js";
import { controlAll } from "./link.js";

const words = (name) => name.replaceAll("_", " ");

/** Elements, and a function that reads them. What is left empty takes the type's default. */
function editor(schema, name) {
  const labelled = (input) => [html("label", {}, words(name), input)];
  if (schema.fields) {
    const inner = Object.entries(schema.fields)
      .map(([key, field]) => [key, editor(field, name ? `${name}.${key}` : key)]);
    const read = () => {
      const given = inner.map(([key, { read }]) => [key, read()]).filter(([, value]) => value !== undefined);
      return given.length ? Object.fromEntries(given) : undefined;
    };
    return { elements: inner.flatMap(([, { elements }]) => elements), read };
  }
  if (schema.optional) return editor(schema.optional, name);
  if (schema.enum || schema === "bool") {
    const select = html("select", {}, options(["", ...(schema.members ?? ["true", "false"])]));
    const read = () => (!select.value ? undefined : schema.enum ? select.value : select.value === "true");
    return { elements: labelled(select), read };
  }
  const input = html("input", { class: schema === "float" || schema === "int" ? null : "wide" });
  const read = () => {
    if (!input.value) return undefined;
    if (schema === "str") return input.value;
    if (Number.isFinite(Number(input.value.trim() || NaN))) return Number(input.value);
    try {
      return JSON.parse(input.value);
    } catch {
      return input.value; // The team says what is wrong with it.
    }
  };
  return { elements: labelled(input), read };
}

function form({ who, what, schema, choices, topics }) {
  let { elements, read } = editor(schema, "");
  let [title, action] = [`${who}: ${words(what)}`, "Send"];
  if (choices.length) {
    const select = html("select", { "aria-label": title, required: true },
      html("option", { value: "" }, "choose…"), options(choices));
    [elements, read, action] = [[select], () => ({ scenario: select.value }), "Switch"];
  } else if (schema.message === "KillSwitchReset") {
    [title, action] = [`${who}: kill switch`, "Reset"];
  }
  const output = html("output");
  const submit = (event) => {
    event.preventDefault();
    controlAll(topics.map((topic) => ({ do: "send", topic, fields: read() ?? {} })), output, "Sent.");
  };
  return html("form", { "aria-label": title, submit }, line(title), elements, html("button", {}, action), output);
}

export class Orders {
  fieldset = html("fieldset");

  /** What can be clicked on the map needs a form only for exact numbers, and only for the chosen robot. */
  exact = html("details");
  orders = [];

  constructor(roster) {
    this.roster = roster;
    roster.addEventListener("choice", () => this.listExact());
    byId("orders").append(this.fieldset);
  }

  take({ orders }, enabled) {
    this.fieldset.disabled = !enabled;
    if (!orders) return;
    this.orders = orders;
    this.fieldset.replaceChildren(this.exact, ...orders.filter(({ robot }) => !robot).map(form));
    this.listExact();
  }

  listExact() {
    const { chosen } = this.roster;
    const own = this.orders.filter(({ robot }) => robot && robot === chosen);
    this.exact.replaceChildren(html("summary", {}, `Type an order for ${chosen}`), ...own.map(form));
    this.exact.hidden = !own.length;
    byId("orders").hidden = !own.length && this.orders.every(({ robot }) => robot);
  }
}
