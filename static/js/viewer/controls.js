// The selectors and buttons around the trace.

import { clock, describeScale } from "./paper.js";

const MARKS_STORED_AS = "twweb-marks"; // the choice holds from one recording to the next

export function startControls(room, view, trace) {
  const settings = document.querySelectorAll("[data-setting]");
  const position = document.getElementById("position");
  const actions = {
    earlier: () => view.change({ startS: view.startS - view.spanS }),
    later: () => view.change({ startS: view.endS }),
    marks() {
      view.change({ marked: !view.marked });
      sessionStorage.setItem(MARKS_STORED_AS, view.marked);
    },
    "zoom-in": () => view.zoomBy(1),
    "zoom-out": () => view.zoomBy(-1),
  };
  const button = (name) => document.querySelector(`[data-view="${name}"]`);

  view.marked = sessionStorage.getItem(MARKS_STORED_AS) !== "false";
  for (const select of settings) {
    const name = select.dataset.setting;
    const parse = typeof view[name] === "string" ? String : JSON.parse;
    select.addEventListener("change", () => {
      const beat = name === "layout" ? null : view.beat;
      view.centreOn(view.middleS, { [name]: parse(select.value), beat });
    });
  }
  for (const [name, act] of Object.entries(actions)) button(name).addEventListener("click", act);
  position.addEventListener("input", () => showPlace(Number(position.value)));
  position.addEventListener("change", () => view.change({ startS: Number(position.value) }));

  function showPlace(startS) {
    const times = [startS, Math.min(startS + view.spanS, view.durationS)].map((timeS) => clock(timeS, view.durationS));
    position.ariaValueText = document.getElementById("place").textContent = times.join(" – ");
  }

  view.addEventListener("change", () => {
    for (const select of settings) select.value = view[select.dataset.setting];
    Object.assign(position, { max: view.lastStartS, value: view.startS });
    position.parentElement.hidden = view.lastStartS === 0;
    showPlace(view.startS);
    button("marks").ariaPressed = view.marked;
    button("earlier").disabled = view.startS === 0;
    button("later").disabled = view.startS === view.lastStartS;
    button("zoom-out").disabled = view.zoom === view.zooms[0];
    button("zoom-in").disabled = view.zoom === view.zooms.at(-1);
  });
  trace.addEventListener("drawn", () => {
    document.getElementById("scale").textContent = describeScale(room, view, trace.sheet);
  });
}
