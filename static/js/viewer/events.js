// The list of events, one page of one kind at a time. It keeps its place when an event is dismissed.

import { replaceFragment } from "./editor.js";
import { latestFrom } from "./server.js";

export function startEvents(room, editor) {
  const fetchEvents = latestFrom(room.urls.events);
  let shown = { kind: "", page: 1 };

  async function show() {
    const answer = await fetchEvents(shown);
    if (answer) replaceFragment("events", answer.html);
  }

  document.getElementById("events").addEventListener("click", (event) => {
    const { eventsKind, eventsPage } = event.target.closest("button")?.dataset ?? {};
    if (eventsKind === undefined && !eventsPage) return;
    shown = eventsPage ? { ...shown, page: eventsPage } : { kind: eventsKind, page: 1 };
    show();
  });
  editor.addEventListener("saved", show);
}
