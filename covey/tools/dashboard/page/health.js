// The tables of how actors and topics are doing.

import { html } from "./elements.js";
import { brief } from "./numbers.js";

const AILING = ["awaited", "dead", "silent", "restarting", "stopped", "failed"];
export const isAiling = (row) => AILING.includes(row.state);

const milliseconds = (seconds) => (seconds == null ? null : (seconds * 1000).toFixed(1));
// A figure that is "live" is blanked while nothing is heard of the team.
export const ACTOR_COLUMNS = [
  ["State", (row) => row.state],
  ["Restarts", (row) => row.restarts],
  ["Events/s", (row) => row.events_hz?.toFixed(0), "live"],
  ["Busy", (row) => (row.busy_share == null ? null : `${(row.busy_share * 100).toFixed(0)}%`), "live"],
  ["Max ms", (row) => milliseconds(row.longest_handler_s), "live"],
];
export const TOPIC_COLUMNS = [
  ["Hz", (row) => row.rate_hz.toFixed(1), "live"],
  ["Age s", (row) => row.age_s?.toFixed(2), "live"],
  ["Dropped", (row) => row.dropped && Object.values(row.dropped).reduce((a, b) => a + b, 0)],
];

export function table(title, rows, columns, classOf = () => null) {
  const filled = columns.filter(([, value]) => rows.some((row) => value(row) != null));
  const cells = (row) => filled.map(([, value, kind]) => html("td", { class: kind }, brief(value(row))));
  return html("table", {},
    html("tr", {}, html("th", {}, title), filled.map(([name]) => html("th", {}, name))),
    rows.map((row) => html("tr", { class: classOf(row) }, html("td", { title: row.name }, row.name), cells(row))));
}
