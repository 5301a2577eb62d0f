// The way to the server: frames come by WebSocket, and controls go as requests with the token.

const RETRY_MS = 3000;
const GOING_AWAY = 1001;
const ANSWER_MS = 12000;

// The token leaves the address bar, where it would show on a projector.
const given = new URLSearchParams(location.search).get("token");
if (given) {
  sessionStorage.setItem("token", given);
  history.replaceState(null, "", location.pathname);
}
const token = sessionStorage.getItem("token") ?? "";

const open = () => new WebSocket(`ws://${location.host}/feed?token=${encodeURIComponent(token)}`);

/** Returns a function that tells the server what to send. */
export function connect({ greeted, take, closed }) {
  const socket = open();
  const say = (what) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(what));
  let taken = Promise.resolve();
  const inTurn = (work) => (taken = taken.then(work).catch(reportError));
  socket.onmessage = ({ data }) => inTurn(async () => {
    const frame = JSON.parse(data);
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
    });
    return answer.ok ? (await answer.json()).refused : await answer.text();
  } catch {
    return "the dashboard does not answer";
  }
}

/** Makes these wishes until one is refused, and says in `output` how it went. */
export async function controlAll(wishes, output, done) {
  let refusal;
  for (const wish of wishes) refusal ??= await control(wish);
  output.className = refusal ? "refused" : "";
  output.value = refusal ?? done;
  if (!refusal) setTimeout(() => output.value === done && (output.value = ""), 4000);
  return !refusal;
}
