// Any numeric field against time.

import { LINE, SOFT, colourOf } from "./colours.js";
import { byId, html, line, options, surface } from "./elements.js";
import { brief, clock, ticks } from "./numbers.js";

const SPAN_S = 30;
const SILENCE_S = 1.5; // No line is drawn across a longer one.
const MAX_PLOTS = 8;

export class Plots {
  charts = new Map();
  hint = html("p", { class: "empty" }, "Choose a topic and one of its numeric fields.");
  now = 0;

  constructor({ fields, suggested }, changed) {
    const [topic, field] = [byId("plot-topic"), byId("plot-field")];
    topic.append(...options(Object.keys(fields).filter((name) => fields[name].length).sort()));
    topic.onchange = () => {
      const names = fields[topic.value] ?? [];
      byId("fields").replaceChildren(...options(names));
      field.value = "";
      field.placeholder = names.find((name) => name !== "time") ?? names[0] ?? "";
    };
    topic.onchange();
    byId("add-plot").onsubmit = (event) => {
      event.preventDefault();
      if (topic.value) this.add(`${topic.value}.${field.value.trim() || field.placeholder}`);
      field.value = "";
      changed();
    };
    this.changed = changed;
    byId("charts").append(this.hint);
    for (const name of suggested) this.add(name);
  }

  add(name) {
    if (this.charts.has(name)) return;
    if (this.charts.size === MAX_PLOTS) this.remove(this.charts.keys().next().value);
    const chart = { canvas: html("canvas"), value: html("b"), lines: [] };
    const click = () => (this.remove(name), this.changed());
    const close = html("button", { "aria-label": `Remove ${name}`, click }, "×");
    chart.figure = html("figure", {}, html("figcaption", {}, line(name), chart.value, close), chart.canvas);
    chart.observer = new ResizeObserver(() => this.draw(chart));
    chart.observer.observe(chart.canvas);
    this.charts.set(name, chart);
    this.hint.hidden = true;
    byId("charts").append(chart.figure);
  }

  remove(name) {
    this.charts.get(name).observer.disconnect();
    this.charts.get(name).figure.remove();
    this.charts.delete(name);
    this.hint.hidden = this.charts.size > 0;
  }

  take({ curves }) {
    if (!curves) return;
    this.now = curves[0];
    for (const [name, lines] of curves[1]) {
      const chart = this.charts.get(name);
      if (!chart) continue;
      chart.lines = lines ?? [];
      const newest = chart.lines.slice(0, 3).map(([body, points]) => `${body.slice(0, 12)} ${brief(points.at(-1)[1])}`.trim());
      chart.value.textContent = lines ? newest.join(", ") || "no value yet" : "no such field";
      chart.value.className = lines ? "" : "refused";
      this.draw(chart);
    }
  }

  draw({ canvas, lines }) {
    const sheet = surface(canvas);
    const values = lines.flatMap(([, points]) => points.map(([, value]) => value));
    if (!sheet || !values.length) return;
    const { pen, width, height } = sheet;
    let [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = (high - low) * 0.08 || Math.abs(high) * 0.12 || 1.4;
    [low, high] = [low - margin, high + margin];
    const [left, right, bottom, start] = [42, width - 14, height - 16, Math.max(this.now - SPAN_S, 0)];
    const x = (time) => left + ((time - start) / SPAN_S) * (right - left);
    const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - 5);
    Object.assign(pen, { textBaseline: "middle", textAlign: "right" });
    for (const value of ticks(low, high, Math.max(bottom / 20, 3))) {
      pen.fillStyle = LINE;
      pen.fillRect(left, Math.round(y(value)), right - left, 1);
      pen.fillStyle = SOFT;
      pen.fillText(brief(value, 6), left - 5, y(value), left - 5);
    }
    pen.textAlign = "center";
    for (const time of ticks(start, start + SPAN_S, (right - left) / 60)) {
      pen.fillText(clock(time).slice(0, -2), x(time), height - 7);
    }
    pen.save();
    pen.beginPath();
    pen.rect(left, 0, width, height);
    pen.clip();
    for (const [body, points] of lines) {
      const colour = body ? colourOf(body) : "#2468b4";
      Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.5, lineJoin: "round" });
      pen.beginPath();
      points.forEach(([time, value], n) => {
        if (n && time - points[n - 1][0] < SILENCE_S) return pen.lineTo(x(time), y(value));
        pen.fillRect(x(time) - 1.5, y(value) - 1.5, 3, 3);
        pen.moveTo(x(time), y(value));
      });
      pen.stroke();
      pen.beginPath();
      pen.arc(x(points.at(-1)[0]), y(points.at(-1)[1]), 2.5, 0, 2 * Math.PI);
      pen.fill();
    }
    pen.restore();
  }
}
