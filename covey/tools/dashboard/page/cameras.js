// The newest picture of each camera.

import { byId, decoded, html } from "./elements.js";
import { clock } from "./numbers.js";

export class Cameras {
  views = new Map();

  async take({ drawings, gone }) {
    for (const key of gone) {
      this.views.get(key)?.remove();
      this.views.delete(key);
    }
    for (const [key, { camera, topic }] of Object.entries(drawings)) {
      if (!camera) continue;
      if (!this.views.has(key)) {
        this.views.set(key, html("figure", {}, html("canvas", { role: "img", "aria-label": topic }), html("figcaption")));
        byId("cameras").replaceChildren(...[...this.views].sort(([a], [b]) => a - b).map(([, view]) => view));
      }
      const [canvas, caption] = this.views.get(key).children;
      if (camera.jpeg) {
        const picture = await decoded(camera.jpeg);
        [canvas.width, canvas.height] = [picture.width, picture.height];
        canvas.getContext("2d").drawImage(picture, 0, 0);
        picture.close();
      }
      canvas.hidden = !camera.jpeg;
      const about = camera.jpeg ? camera.size.join(" × ") : `cannot be shown: ${camera.trouble}`;
      caption.textContent = `${topic} · ${about} · ${clock(camera.time)}`;
    }
    byId("cameras").hidden = !this.views.size;
  }
}
