// What is written on the trace, as Plotly shapes and annotations. The server has escaped each text.

const ACCENT = "#0f5f78";
const BACKING = "rgba(255, 255, 255, 0.85)";
const INTERVAL_ROWS = [0.155, 0.09, 0.035]; // as shares of the plot's height
const EVENT_ROW_PX = 20;
const PX_PER_LETTER = 6;

export function leadLabels(lanes) {
  const annotations = lanes.map((lane) => ({
    text: `<b>${lane.lead.label}</b>`,
    x: lane.fromS,
    y: lane.top,
    xanchor: "left",
    yanchor: "top",
    xshift: 3,
    showarrow: false,
    font: { size: 14 },
  }));
  const shapes = lanes
    .filter((lane) => lane.fromS > lanes[0].fromS)
    .map((lane) => {
      const reach = (lane.top - lane.bottom) / 10;
      const tick = { y0: lane.baseline - reach, y1: lane.baseline + reach };
      return { type: "line", x0: lane.fromS, x1: lane.fromS, ...tick, line: { width: 1.5, color: "#55656f" } };
    });
  return { shapes, annotations };
}

// An excluded beat is greyed through every lead; a noisy stretch only in its own.
export function greyedOut(view, stretch, lanes) {
  const whole = { fromS: view.startS, toS: view.endS, top: lanes[0].top, bottom: lanes.at(-1).bottom };
  const excluded = stretch.beats
    .filter((beat) => beat.excluded || (beat.reason && lanes.length === 1))
    .map((beat) => clipped(whole, beat, lanes.length === 1 ? "top" : "bottom"));
  const noisy = lanes.flatMap((lane) => lane.lead.noisy.map((span) => clipped(lane, span, "bottom")));
  const areas = [...excluded, ...noisy].filter(({ box }) => box.x1 > box.x0);
  return {
    shapes: areas.map(({ box }) => ({ type: "rect", ...box, fillcolor: "rgba(90, 100, 110, 0.16)", line: { width: 0 } })),
    annotations: view.beat === null && !stretch.events.length ? areas.flatMap((area) => reasonLabel(view, area)) : [],
  };
}

function clipped(lane, span, side) {
  const box = { x0: Math.max(span.start_s, lane.fromS), x1: Math.min(span.end_s, lane.toS), y0: lane.bottom, y1: lane.top };
  return { box, side, reason: span.reason };
}

function reasonLabel(view, { box, side, reason }) {
  const letters = Math.floor(((box.x1 - box.x0) * view.speed * view.pxPerMm) / PX_PER_LETTER);
  if (reason.split(" ").some((word) => word.length > letters + 1)) return [];
  const lines = reason.match(new RegExp(`\\S.{0,${letters}}(?=\\s|$)|\\S+`, "g"));
  return {
    text: lines.join("<br>"),
    x: (box.x0 + box.x1) / 2,
    y: side === "top" ? box.y1 : box.y0,
    yanchor: side,
    showarrow: false,
    bgcolor: BACKING,
    font: { size: 10.5, color: "#3d4a53" },
  };
}

// A bar along the foot of the paper, for as long as each event lasts. The reasons for grey
// beats give way to its label.
export function eventBands(view, stretch) {
  const events = view.beat === null ? stretch.events : [];
  const from = (event) => Math.max(event.start_s, view.startS);
  const liftPx = (index) => 3 + EVENT_ROW_PX * (index % 3);
  return {
    shapes: events.map((event, index) => ({
      type: "line",
      yref: "paper",
      ysizemode: "pixel",
      yanchor: 0,
      x0: from(event),
      x1: Math.min(event.end_s, view.endS),
      y0: liftPx(index),
      y1: liftPx(index),
      line: { color: event.colour, width: 4 },
    })),
    annotations: events.map((event, index) => ({
      text: event.label,
      x: from(event),
      y: 0,
      yref: "paper",
      xanchor: "left",
      yanchor: "bottom",
      yshift: liftPx(index) + 2,
      showarrow: false,
      bgcolor: BACKING,
      borderpad: 0,
      font: { color: event.colour, size: 11 },
    })),
  };
}

export function intervalsOf(view, stretch) {
  const chosen = view.layout === "one" && stretch.beats.find((beat) => beat.number === view.beat);
  const intervals = chosen ? chosen.intervals : [];
  const stroke = (x0, x1, y0, y1) => ({ type: "line", yref: "paper", x0, x1, y0, y1, line: { color: ACCENT, width: 1.5 } });
  return {
    shapes: intervals.flatMap(({ start_s, end_s, row }) => {
      const y = INTERVAL_ROWS[row];
      return [stroke(start_s, end_s, y, y), ...[start_s, end_s].map((x) => stroke(x, x, y - 0.012, y + 0.012))];
    }),
    annotations: intervals.map(({ label, value, start_s, end_s, row }) => ({
      text: `${label}${row ? " " : "<br>"}<b>${value}</b>`,
      x: (start_s + end_s) / 2,
      y: INTERVAL_ROWS[row],
      yref: "paper",
      yanchor: row ? "middle" : "bottom",
      yshift: row ? 0 : 2,
      showarrow: false,
      bgcolor: BACKING,
      borderpad: row ? 2 : 0,
      font: { color: ACCENT },
    })),
  };
}
