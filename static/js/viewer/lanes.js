// Gives each lead its place on the paper: a stretch of time and a height.

import { MARGIN_PX } from "./view.js";

const LANE_MM = { 5: 20, 10: 30, 20: 50 }; // by gain
const TIGHTEST_LANE = 0.65; // of its usual height; with less room than that, the paper scrolls
const EDGE_MM = 3;
const COLUMNS = 4;
const ROWS = 3;

// A sheet holds levels in the signal's own unit, so that one lead's axis reads true.
export function layOut(view, { leads, units_per_mv }) {
  const unitsPerMm = units_per_mv / view.gain;
  const lanes = view.layout === "twelve" ? threeByFour(view, leads) : stacked(view, leads);
  const freeMm = (view.heightPx - MARGIN_PX.t - MARGIN_PX.b - 1) / view.pxPerMm;
  const { heightMm, bottom, baselineOf } = view.onOneLine
    ? onOneLine(view, leads, unitsPerMm, freeMm)
    : inRows(view, lanes, unitsPerMm, freeMm);
  const top = bottom + heightMm * unitsPerMm;
  const rowHeight = (top - bottom) / (lanes.at(-1).row + 1);
  return {
    unitsPerMm,
    heightPx: heightMm * view.pxPerMm + MARGIN_PX.t + MARGIN_PX.b,
    timeRange: [view.startS - view.pulseS, view.endS],
    levelRange: [bottom, top],
    lanes: lanes.map((lane) => ({
      ...lane,
      baseline: baselineOf(lane),
      top: top - lane.row * rowHeight,
      bottom: top - (lane.row + 1) * rowHeight,
    })),
  };
}

function stacked(view, leads) {
  return leads.map((lead, row) => ({ lead, row: view.onOneLine ? 0 : row, fromS: view.startS, toS: view.endS }));
}

// As on paper, time runs on across the columns, and the chosen lead is the rhythm strip.
function threeByFour(view, leads) {
  const columnS = Math.min(view.spanS, view.durationS) / COLUMNS;
  const cells = leads.slice(0, ROWS * COLUMNS).map((lead, index) => {
    const fromS = view.startS + Math.floor(index / ROWS) * columnS;
    return { lead, row: index % ROWS, fromS, toS: fromS + columnS };
  });
  const rhythm = leads.find((lead) => lead.name === view.lead);
  return [...cells, { lead: rhythm, row: ROWS, fromS: view.startS, toS: view.endS }];
}

function inRows(view, lanes, unitsPerMm, freeMm) {
  const rows = lanes.at(-1).row + 1;
  const laneMm = Math.max(TIGHTEST_LANE * LANE_MM[view.gain], (freeMm - 2 * EDGE_MM) / rows);
  const heightMm = laneMm * rows + 2 * EDGE_MM;
  const baselineOf = (lane) => (heightMm - EDGE_MM - (lane.row + 0.5) * laneMm) * unitsPerMm;
  return { heightMm, bottom: 0, baselineOf };
}

// Centred on the signal; when that is too tall, the baseline and the T wave stay in sight.
function onOneLine(view, leads, unitsPerMm, heightMm) {
  const height = heightMm * unitsPerMm;
  const extremes = leads.flatMap(({ samples, resolution }) => [Math.min(...samples) * resolution, Math.max(...samples) * resolution]);
  const middle = (Math.min(...extremes) + Math.max(...extremes)) / 2;
  const lift = Math.max(-0.15 * height, Math.min(middle, 0.15 * height));
  const baseline = view.layout === "one" ? leads[0].baseline : 0;
  return { heightMm, bottom: baseline + lift - height / 2, baselineOf: () => baseline };
}
