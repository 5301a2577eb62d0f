// The colours of robots and of scenarios.

export const INK = "#1e2733";
export const SOFT = "#5f6b7a";
export const LINE = "#e6eaef";
export const BAD = "#c4271d";
const SCENARIOS = [
  "#a9c9ee", "#f6c79b", "#addbb9", "#d0bdef", "#f3dd8f", "#9fd9dc",
  "#f2b8cf", "#c6d79a", "#b7bff0", "#e0c5ad", "#c2e4f5", "#cdd3dc",
];
const named = new Map();
const spare = [];
const scenarios = new Map();

export function nameColours({ colours, spare_colours }) {
  for (const [name, colour] of Object.entries(colours)) named.set(name, colour);
  spare.push(...spare_colours);
}

/** A name that the team's outline did not hold, such as a body's, gets the next spare colour. */
export function colourOf(name) {
  if (/^#[0-9a-f]{6}$/i.test(name)) return name;
  if (!named.has(name)) {
    named.set(name, spare[0]);
    spare.push(spare.shift());
  }
  return named.get(name);
}

/** Within a kind of lane, the first dozen scenarios all differ. */
export function scenarioColour(lane, name) {
  if (!scenarios.has(lane)) scenarios.set(lane, { first: scenarios.size * 5, known: new Map() });
  const { first, known } = scenarios.get(lane);
  if (!known.has(name)) known.set(name, first + known.size);
  return SCENARIOS[known.get(name) % SCENARIOS.length];
}
