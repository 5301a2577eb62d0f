// The way to the server: frames come by WebSocket, and controls go as requests with the token.

const RETRY_MS = 3000;
const GOING_AWAY = 1001;
const ANSWER_MS = 12000;
const LEADS_KEPT = 1000;

// The token leaves the address bar, where it would show on a projector.
const given = new URLSearchParams(location.search).get("token");
if (given) {
  sessionStorage.setItem("token", given);
  history.replaceState(null, "", location.pathname);
}
const token = sessionStorage.getItem("token") ?? "";

// How far the server's clock is ahead of ours, as each recent frame had it. The quickest is nearest.
const leads = [];
let heardAt = -Infinity;
const seconds = () => performance.now() / 1000;

/** The seconds since the last frame came. */
export const silence = () => seconds() - heardAt;

const open = () => new WebSocket(`ws://${location.host}/feed?token=${encodeURIComponent(token)}`);

/** Returns a function that tells the server what to send. */
export function connect({ greeted, take, closed }) {
  const socket = open();
  const say = (what) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(what));
  let taken = Promise.resolve();
  const inTurn = (work) => (taken = taken.then(work).catch(reportError));
  socket.onmessage = ({ data }) => inTurn(async () => {
    const frame = JSON.parse(data);
    if (frame.clock) leads.splice(0, leads.push(frame.clock - (heardAt = seconds())) - LEADS_KEPT);
    try {
      await (frame.hello ? greeted(frame.hello) : take(frame));
    } finally {
      requestAnimationFrame(() => say("next"));
    }
  });
  socket.onclose = ({ code }) => inTurn(() => closed(code === GOING_AWAY));
  return say;
}

export function reloadWhenBack() {
  const socket = open();
  socket.onopen = () => location.reload();
  socket.onclose = () => setTimeout(reloadWhenBack, RETRY_MS);
}

/** Resolves to why it was refused, or to nothing. */
export async function control(wish) {
  try {
    const answer = await fetch("control", {
      method: "POST",
      headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json" },
      body: JSON.stringify(wish),
      signal: AbortSignal.timeout(ANSWER_MS),
      keepalive: wish.do === "steer", // The last "stop" leaves as the tab closes.
    });
    return answer.ok ? (await answer.json()).refused : await answer.text();
  } catch {
    return "the dashboard does not answer";
  }
}

/** An order to one robot. It says when it was given, so that driving which is held up expires. */
export const steer = (robot, use, numbers) =>
  control({ do: "steer", robot, use, numbers, clock: seconds() + Math.max(...leads) });

/** Makes these wishes until one is refused, and says in `output` how it went. */
export async function controlAll(wishes, output, done) {
  let refusal;
  for (const wish of wishes) refusal ??= await control(wish);
  return report(output, refusal, done);
}

export function report(output, refusal, done) {
  output.className = refusal ? "refused" : "";
  output.value = refusal ?? done;
  if (!refusal) setTimeout(() => output.value === done && (output.value = ""), 4000);
  return !refusal;
}
