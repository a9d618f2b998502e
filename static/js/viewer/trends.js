// The figures of a long recording. A click on a point, or on a listed stretch, opens that moment.

import { draw, readJson } from "../plot.js";

export function startTrends(view, editor) {
  async function drawAll() {
    for (const plot of document.querySelectorAll("[data-trend]")) {
      await draw(plot, readJson(plot.dataset.trend));
      plot.on("plotly_click", ({ points, xvals }) => view.openMoment(points?.[0]?.customdata ?? xvals[0]));
    }
    showPlace();
  }

  function showPlace() {
    const overview = document.getElementById("overview");
    const line = { type: "line", yref: "paper", x0: view.middleS, x1: view.middleS, y0: 0, y1: 1, line: { width: 1.5 } };
    if (overview?.layout) window.Plotly.relayout(overview, { shapes: [line] });
  }

  document.addEventListener("click", (event) => {
    const { momentS, lead } = event.target.closest("[data-moment-s]")?.dataset ?? {};
    if (momentS) view.openMoment(Number(momentS), lead);
  });
  view.addEventListener("change", showPlace);
  editor.addEventListener("saved", drawAll);
  drawAll();
}
