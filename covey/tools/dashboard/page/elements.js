// Makes elements. Text only ever becomes a text node, so nothing that a team says is markup.

export const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** One line, cut short if need be, and whole in its tooltip. */
export const line = (text, tag = "span", extra = "") =>
  html(tag, { class: `cut ${extra}`, title: text }, text);

export const options = (names) => names.map((name) => html("option", { value: name }, name));

/** A canvas's context, cleared, in CSS pixels. Null while the canvas is not shown. */
export function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  if (!width || !height) return null;
  const [across, down] = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = font(11);
  return { pen, width, height };
}

export const font = (size, weight = 400) =>
  `${weight} ${size}px system-ui, "Segoe UI", Roboto, "Liberation Sans", sans-serif`;

export const decoded = (base64) =>
  createImageBitmap(new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]));
