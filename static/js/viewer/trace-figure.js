// Turns a window of the recording into a Plotly figure.

import { eventBands, greyedOut, intervalsOf, leadLabels } from "./trace-notes.js";
import { paperAxes } from "./paper.js";
import { MARGIN_PX } from "./view.js";

const INK = "#16232b";
const LEAD_COLOURS = ["#1b57b8", "#55656f", "#0f7f8f", "#7a4b00", "#17723f", "#8b1fa8", "#c2410c", "#a16207", "#4d7c0f", "#0e7490", "#4f46e5", "#be185d"];
const FULL_LEGEND_PX = 760;
const WAVES = [
  { name: "P wave", from: "p_onset", to: "p_offset", colour: "rgba(23, 140, 80, 0.38)" },
  { name: "QRS", from: "qrs_onset", to: "qrs_offset", colour: "rgba(230, 150, 0, 0.38)" },
  { name: "T wave", from: "t_onset", to: "t_offset", colour: "rgba(30, 110, 220, 0.2)" },
];
const MARKERS = [
  { name: "R peak", mark: "r_peak", symbol: "circle", color: "#8a4b00" },
  { name: "T onset", mark: "t_onset", symbol: "triangle-right", color: "#0f7f8f" },
  { name: "T peak", mark: "t_peak", symbol: "diamond", color: "#1b57b8" },
  { name: "T end", mark: "t_offset", symbol: "triangle-left", color: "#8b1fa8" },
];

export function traceFigure(room, view, stretch, sheet) {
  const lanes = sheet.lanes.map((lane) => ({ ...lane, points: pointsOf(lane, stretch) }));
  const superimposed = view.layout === "superimposed";
  const marked = superimposed ? lanes.filter((lane) => lane.lead.name === view.lead) : lanes;
  const notes = [greyedOut(view, stretch, marked), leadLabels(marked), eventBands(view, stretch), intervalsOf(view, stretch)];
  const marks = [
    ...(superimposed ? [] : WAVES.map((wave) => ({ ...shading(wave, lanes), showlegend: view.widthPx >= FULL_LEGEND_PX }))),
    ...MARKERS.map((marker) => ({ ...markers(marker, view, stretch, marked), showlegend: !superimposed })),
  ];
  return {
    data: [
      ...lanes.map((lane, index) => (superimposed ? colouredLine(lane, index, view) : signalLine(lane))),
      ...(room.calibrated && view.pulseS ? [calibrationPulses(view, marked)] : []),
      ...(view.marked ? marks : []),
    ],
    layout: {
      ...paperAxes(room, view, sheet),
      width: view.widthPx,
      height: sheet.heightPx,
      margin: { ...MARGIN_PX, l: view.leftPx, autoexpand: false },
      font: { family: "system-ui, sans-serif", size: 12, color: INK },
      plot_bgcolor: "#fffdfc",
      dragmode: view.lastStartS ? "pan" : false,
      hovermode: "closest",
      hoverdistance: 40,
      legend: { orientation: "h", x: 1, xanchor: "right", yref: "container", y: 1, yanchor: "top", bgcolor: "rgba(0, 0, 0, 0)", uirevision: "kept", itemsizing: "constant", font: { size: 11 }, itemwidth: 30 },
      shapes: notes.flatMap((note) => note.shapes),
      annotations: notes.flatMap((note) => note.annotations),
    },
  };
}

function heightOf(lane, sample) {
  return sample === null ? null : lane.baseline + sample * lane.lead.resolution;
}

function pointsOf(lane, stretch) {
  return lane.lead.samples
    .map((sample, index) => ({ x: stretch.start_s + index * stretch.step_s, y: heightOf(lane, sample) }))
    .filter(({ x }) => x >= lane.fromS && x <= lane.toS);
}

function line(points) {
  return { type: "scatter", mode: "lines", hoverinfo: "skip", x: points.map(({ x }) => x), y: points.map(({ y }) => y) };
}

function signalLine(lane) {
  return { ...line(lane.points), name: lane.lead.label, showlegend: false, line: { color: INK, width: 1.25 } };
}

function colouredLine(lane, index, view) {
  const line = lane.lead.name === view.lead ? { color: INK, width: 2 } : { color: LEAD_COLOURS[index % LEAD_COLOURS.length], width: 1 };
  return { ...signalLine(lane), showlegend: true, line };
}

// 1 mV for 5 mm.
function calibrationPulses(view, lanes) {
  const outline = [[-9, 0], [-7.5, 0], [-7.5, 1], [-2.5, 1], [-2.5, 0], [-1, 0]];
  const points = lanes
    .filter((lane) => lane.fromS === view.startS)
    .flatMap((lane) => [...outline.map(([mm, mv]) => ({ x: view.startS + mm / view.speed, y: lane.baseline + mv })), {}]);
  return { ...line(points), name: "1 mV", showlegend: false, line: { color: INK, width: 1.25 } };
}

// Each wave is filled between the trace and the chord from its onset to its end.
function shading(wave, lanes) {
  const points = lanes.flatMap(({ lead, points }) =>
    lead.marks_s[wave.from].flatMap((fromS, beat) => {
      const toS = lead.marks_s[wave.to][beat];
      if (fromS === null || toS === null) return [];
      const inside = points.filter(({ x, y }) => x >= fromS && x <= toS && y !== null);
      return inside.length ? [...inside, inside[0], {}] : [];
    }),
  );
  return { ...line(points), name: wave.name, fill: "toself", fillcolor: wave.colour, line: { width: 0 } };
}

function markers({ name, mark, symbol, color }, view, stretch, lanes) {
  const points = lanes.flatMap((lane) =>
    stretch.beats
      .map((beat, index) => ({
        x: lane.lead.marks_s[mark][index],
        y: heightOf(lane, lane.lead.mark_samples[mark][index]),
        beat: { number: beat.number, timeS: beat.time_s, lead: lane.lead.name },
        // Small beside the rhythm strip, so that they hide no flat T wave or ST shift.
        size: view.zoom > 2 ? 11 : lane.toS - lane.fromS < view.spanS / 2 ? 3.5 : 6,
        text: `${name}, beat ${beat.number + 1}, lead ${lane.lead.label}`,
      }))
      .filter(({ x, y }) => x !== null && y !== null && x >= lane.fromS && x <= lane.toS),
  );
  return {
    ...line(points),
    name,
    mode: "markers",
    marker: { symbol, color, opacity: 1, size: points.map(({ size }) => size), line: { color: "#fff", width: view.zoom > 2 ? 0.75 : 0 } },
    customdata: points.map(({ beat }) => beat),
    hovertext: points.map(({ text }) => text),
    hoverinfo: "text",
  };
}
