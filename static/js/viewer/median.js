// The median beats, and the handles that set a mark for the whole recording.

import { draw } from "../plot.js";
import { Handles } from "./handles.js";
import { markItems } from "./marks.js";
import { ask, cover, uncover } from "./server.js";

// The others are offered once the plot is enlarged.
const MAIN_MARKS = ["qrs_onset", "t_offset", ...(matchMedia("(pointer: coarse)").matches ? [] : ["p_onset", "qrs_offset"])];

export async function startMedian(room, editor) {
  const plot = document.getElementById("median");
  const enlarge = document.getElementById("enlarge");
  const tangent = document.getElementById("use-tangent");
  const move = (mark, timeMs) => editor.send({ action: "move_median_mark", mark, offset_ms: Math.round(timeMs) });
  const handles = new Handles(plot, { onDrop: move });
  let median;

  async function show() {
    if (median === undefined) return;
    uncover(plot);
    plot.parentElement.hidden = enlarge.hidden = !median;
    document.getElementById("no-median").hidden = Boolean(median);
    if (tangent) tangent.disabled = median?.tangent_ms == null;
    if (!median) return;
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    await draw(plot, { ...median.figure, layout: { ...median.figure.layout, ...size } }, { responsive: false });
    const items = markItems(room, "the median beat", 0, (mark) => median.marks_ms[mark]);
    const offered = items.filter(({ id }) => enlarge.ariaPressed === "true" || MAIN_MARKS.includes(id));
    if (room.can_correct) handles.show(offered, median.figure.layout.xaxis.range);
    plot.setAttribute("aria-busy", "false");
  }

  tangent?.addEventListener("click", () => {
    if (median.tangent_ms !== median.marks_ms.t_offset) move("t_offset", median.tangent_ms);
  });
  enlarge.addEventListener("click", () => {
    enlarge.ariaPressed = enlarge.ariaPressed !== "true";
    show();
  });
  editor.addEventListener("saved", ({ detail }) => (median = detail.median));
  editor.addEventListener("settled", show);
  new ResizeObserver(show).observe(plot);
  const answer = await ask(room.urls.median);
  if (median !== undefined) return; // a correction has brought a newer one
  if (!answer) return cover(plot);
  median = answer.median;
  show();
}
