// Lays a directed graph out in rows, so that most of its arrows point down.

const MOST_IN_A_ROW = 4;

/** Takes first whichever node has the most arrows out and the fewest in, among those left. */
function ordered(names, edges) {
  const left = new Set(names);
  const order = [];
  while (left.size) {
    const live = edges.filter(({ from, to }) => left.has(from) && left.has(to));
    const score = (name) => {
      const into = live.filter(({ to }) => to === name).length;
      return into ? live.filter(({ from }) => from === name).length - into : Infinity;
    };
    const next = [...left].reduce((best, name) => (score(name) > score(best) ? name : best));
    order.push(next);
    left.delete(next);
  }
  return order;
}

export function inRows(names, edges) {
  const rows = [];
  const rowOf = new Map();
  for (const name of ordered(names, edges)) {
    const near = edges.flatMap(({ from, to }) => (to === name ? [from] : from === name ? [to] : []));
    let row = Math.max(-1, ...near.map((other) => rowOf.get(other) ?? -1)) + 1;
    while (rows[row]?.length >= MOST_IN_A_ROW) row += 1;
    (rows[row] ??= []).push(name);
    rowOf.set(name, row);
  }
  return rows;
}
