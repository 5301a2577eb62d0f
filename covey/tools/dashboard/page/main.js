// Hands each frame from the server to the panels.

import { Cameras } from "./cameras.js";
import { nameColours } from "./colours.js";
import { byId } from "./elements.js";
import { Graph } from "./graph.js";
import { Helm } from "./helm.js";
import { connect, reloadWhenBack } from "./link.js";
import { Orders } from "./orders.js";
import { Parameters } from "./parameters.js";
import { Plots } from "./plots.js";
import { Roster } from "./roster.js";
import { Scene } from "./scene.js";
import { Status } from "./status.js";
import { Timeline } from "./timeline.js";
import { Transport } from "./transport.js";

const status = new Status();
let panels = [];
let helm;

for (const tab of document.querySelectorAll('[role="tab"]')) {
  tab.onclick = () => {
    for (const each of tab.parentElement.children) {
      const id = each.getAttribute("aria-controls");
      each.setAttribute("aria-selected", each === tab);
      for (const part of [byId(id), ...document.querySelectorAll(`[data-with="${id}"]`)]) part.hidden = each !== tab;
    }
  };
}

const say = connect({
  greeted(hello) {
    const ask = () => say({ hidden: [...scene.hidden], plots: [...plots.charts.keys()], span: timeline.span });
    nameColours(hello);
    status.greet(hello);
    const [scene, plots, timeline] = [Scene, Plots, Timeline].map((Panel) => new Panel(hello, ask));
    const others = [Cameras, Graph, Parameters, Transport].map((Panel) => new Panel(hello));
    const roster = new Roster(hello, scene);
    helm = new Helm(hello, scene, roster);
    panels = [scene, plots, roster, helm, new Orders(roster), ...others, timeline];
    ask();
  },
  async take(frame) {
    status.take(frame);
    for (const panel of panels) await panel.take(frame, status.mayControl);
  },
  closed(forGood) {
    status.lose();
    helm?.enable(false);
    for (const fieldset of document.querySelectorAll("fieldset")) fieldset.disabled = true;
    // The figures of a run that has ended stay until the reader leaves them.
    if (status.hello && !forGood && !(status.state.result && status.hello.mode !== "recording")) reloadWhenBack();
  },
});
