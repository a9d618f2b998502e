// The marks that a reader can move, as items for Handles.

// Neighbours have different rows, so that their labels do not touch.
// A mark that was not found is offered at a usual place, in ms from R, to be dragged to its own.
const MARKS = [
  { mark: "p_onset", label: "P on", usualMs: -200, row: 1 },
  { mark: "p_peak", label: "P", usualMs: -150, row: 2 },
  { mark: "p_offset", label: "P end", usualMs: -100, row: 1 },
  { mark: "qrs_onset", label: "QRS", usualMs: -45, row: 0 },
  { mark: "qrs_offset", label: "J", usualMs: 45, row: 1 },
  { mark: "t_onset", label: "T on", usualMs: 150, row: 0 },
  { mark: "t_peak", label: "T", usualMs: 260, row: 1 },
  { mark: "t_offset", label: "T end", usualMs: 360, row: 0 },
];

// `offsetOf` gives a mark's time from the R peak at `originMs`, or null.
export function markItems(room, place, originMs, offsetOf) {
  return MARKS.map(({ mark, label, usualMs, row }) => {
    const offsetMs = offsetOf(mark);
    return {
      id: mark,
      label,
      row,
      originMs,
      timeMs: originMs + (offsetMs ?? usualMs),
      title: `${room.mark_labels[mark]} of ${place}${offsetMs === null ? " (not found: move it to place it)" : ""}`,
      kind: offsetMs === null ? "missing" : mark.replace(/_(onset|peak)/, "").replace("_offset", " end"),
    };
  });
}
