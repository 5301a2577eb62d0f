// The colours of robots, of things, and of scenarios.

export const INK = "#1e2733";
export const SOFT = "#5f6b7a";
export const LINE = "#e6eaef";
export const BAD = "#c4271d";
const ROBOTS = ["#2468b4", "#d9632b", "#7d56c2", "#14907f", "#c2418c", "#8a7a1c", "#3f8fd0", "#66727f"];
const THINGS = new Map(Object.entries({
  grass: "#c6e0c3", mown: "#bedbbb", chalk: "#ffffff", ball: "#f2b807", scan: "#e0443a", particle: "#12a07a",
}));
const SCENARIOS = [
  "#a9c9ee", "#f6c79b", "#addbb9", "#d0bdef", "#f3dd8f", "#9fd9dc",
  "#f2b8cf", "#c6d79a", "#b7bff0", "#e0c5ad", "#c2e4f5", "#cdd3dc",
];
const robots = new Map();
const scenarios = new Map();

export function nameRobots(numbers) {
  for (const [name, number] of Object.entries(numbers)) robots.set(name, number);
}

export function colourOf(name) {
  if (THINGS.has(name)) return THINGS.get(name);
  if (!robots.has(name)) robots.set(name, robots.size);
  return ROBOTS[robots.get(name) % ROBOTS.length];
}

/** Within a kind of lane, the first dozen scenarios all differ. */
export function scenarioColour(lane, name) {
  if (!scenarios.has(lane)) scenarios.set(lane, { first: scenarios.size * 5, known: new Map() });
  const { first, known } = scenarios.get(lane);
  if (!known.has(name)) known.set(name, first + known.size);
  return SCENARIOS[known.get(name) % SCENARIOS.length];
}
