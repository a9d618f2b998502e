// ECG paper as Plotly axes: square boxes of 1 and 5 mm.

const BOLD = "#efb3ad";
const FINE = "#fbe4e1";
const BOLD_MM = 5;
const LABEL_PX = 56;

export function paperAxes(room, view, sheet) {
  const rules = { gridcolor: BOLD, zeroline: false, tickmode: "array", ticks: "" };
  const fine = (dtick) => ({ showgrid: true, gridcolor: FINE, tickmode: "linear", tick0: 0, dtick });
  const times = multiples(BOLD_MM / view.speed, sheet.timeRange);
  const levels = multiples(BOLD_MM * sheet.unitsPerMm, sheet.levelRange);
  const labelEveryS = 0.2 * view.speed * view.pxPerMm < LABEL_PX ? 1 : 0.2;
  const isLabelled = (timeS) => timeS >= view.startS && Math.round(timeS * 10) % (labelEveryS * 10) === 0;
  const isEvenLine = (level) => Math.round(level / (BOLD_MM * sheet.unitsPerMm)) % 2 === 0;
  return {
    xaxis: {
      ...rules,
      range: [...sheet.timeRange],
      fixedrange: view.lastStartS === 0,
      minor: fine(1 / view.speed),
      tickvals: times,
      tickangle: 0,
      ticktext: times.map((timeS) => (isLabelled(timeS) ? clock(timeS, view.durationS) : "")),
    },
    yaxis: {
      ...rules,
      range: sheet.levelRange,
      fixedrange: true,
      minor: fine(sheet.unitsPerMm),
      tickvals: levels,
      ticktext: levels.map((level) => (view.zoom > 1 || isEvenLine(level) ? `${level}\u00a0` : "")),
      showticklabels: view.layout === "one",
      title: { text: view.layout !== "one" ? "" : room.calibrated ? "mV" : "Stored units", standoff: 4 },
    },
  };
}

export function describeScale(room, view, sheet) {
  const box = `small box ${1000 / view.speed} ms × ${trim(sheet.unitsPerMm)}`;
  const signal = (view.filtered ? "filtered" : "raw") + (view.zoom > 1 ? `, magnified ${view.zoom}×` : "");
  return room.calibrated
    ? `${view.speed} mm/s, ${view.gain} mm/mV, ${signal}; ${box} mV`
    : `${view.speed} mm/s, amplitude scale unknown, ${signal}; ${box} stored units`;
}

// "7.2 s" in a short recording, "12:07.2" or "3:12:07.2" in a longer one.
export function clock(timeS, durationS) {
  const tenths = Math.round(timeS * 10);
  if (durationS <= 60) return `${tenths / 10} s`;
  const pad = (number) => (number < 10 ? `0${number}` : `${number}`);
  const minutes = Math.floor(tenths / 600);
  const head = durationS < 3600 ? minutes : `${Math.floor(minutes / 60)}:${pad(minutes % 60)}`;
  return `${head}:${pad((tenths % 600) / 10)}`;
}

function multiples(step, [low, high]) {
  const first = Math.ceil(low / step - 1e-6);
  const count = Math.floor(high / step + 1e-6) - first + 1;
  return Array.from({ length: count }, (_, index) => trim((first + index) * step));
}

function trim(number) {
  return Number(number.toPrecision(10));
}
