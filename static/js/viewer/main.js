// Starts the reading room. Its parts meet only in the view (what is on screen) and the editor.

import { readJson } from "../plot.js";
import { startBeatMarks } from "./beat-marks.js";
import { startBeatTable } from "./beat-table.js";
import { startCalipers } from "./calipers.js";
import { startControls } from "./controls.js";
import { Editor } from "./editor.js";
import { startEvents } from "./events.js";
import { startKeys } from "./keys.js";
import { startMedian } from "./median.js";
import { Trace } from "./trace.js";
import { startTrends } from "./trends.js";
import { View } from "./view.js";

const room = readJson("room");
const view = new View(room, document.getElementById("trace"));
const editor = new Editor(room);
const trace = new Trace(room, view, editor);

startControls(room, view, trace);
startCalipers(room, trace);
startBeatMarks(room, view, trace, editor);
startBeatTable(room, view, editor);
startMedian(room, editor);
startTrends(view, editor);
startEvents(room, editor);
startKeys(room, view);
if (room.opening && view.lastStartS) view.centreOn(room.opening.time_s, { lead: room.opening.lead });
else view.change({});
