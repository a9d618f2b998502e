// Fetches the window in view and draws it. It fires "drawn", with `stretch` and `sheet` up to date.

import { draw } from "../plot.js";
import { layOut } from "./lanes.js";
import { cover, latestFrom, uncover } from "./server.js";
import { traceFigure } from "./trace-figure.js";

export class Trace extends EventTarget {
  stretch = null;
  sheet = null;
  lead = null; // the one that is measured and corrected
  #listening = false;
  #loading = true;
  #loads = 0;

  constructor(room, view, editor) {
    super();
    Object.assign(this, { room, view, editor, fetchWindow: latestFrom(room.urls.window) });
    view.addEventListener("change", () => this.#load());
    view.addEventListener("refit", () => this.#loading || this.#draw());
    editor.addEventListener("settled", () => this.#load());
  }

  async #load() {
    const { view } = this;
    this.#loading = true;
    const load = (this.#loads += 1);
    view.element.setAttribute("aria-busy", "true");
    const stretch = await this.fetchWindow({
      start_s: view.startS.toFixed(3),
      span_s: view.spanS.toFixed(3),
      lead: view.lead,
      all_leads: view.layout !== "one",
      filtered: view.filtered,
    });
    if (load !== this.#loads) return;
    if (!stretch) return cover(view.element);
    uncover(view.element);
    this.editor.noticeVersion(stretch.version);
    this.stretch = stretch;
    this.lead = stretch.leads.find((lead) => lead.name === view.lead);
    this.#loading = false;
    await this.#draw();
  }

  async #draw() {
    const { room, view, stretch } = this;
    this.sheet = layOut(view, stretch);
    await draw(view.element, traceFigure(room, view, stretch, this.sheet), { doubleClick: false, responsive: false });
    this.#listen();
    this.dispatchEvent(new Event("drawn"));
    view.element.setAttribute("aria-busy", this.#loading);
  }

  #listen() {
    if (this.#listening) return;
    this.#listening = true;
    const { view } = this;
    view.element.on("plotly_click", ({ points: [{ customdata: beat }] }) => view.openBeat(beat.number, beat.timeS, beat.lead));
    view.element.on("plotly_relayout", (moved) => {
      const leftS = moved["xaxis.range[0]"] ?? moved["xaxis.range"]?.[0];
      if (leftS !== undefined) view.change({ startS: leftS + view.pulseS });
    });
  }

  get rangeMs() {
    return this.sheet.timeRange.map((timeS) => 1000 * timeS);
  }
}
