// Sends a reader's changes one at a time, and puts the server's new numbers on the page.
// It fires "saved" with the server's answer, and "settled" whether or not a change was taken.

import { addToProblem, ask, clearProblem, hasProblem, showProblem } from "./server.js";

const BOUNCE_MS = 3000;

export class Editor extends EventTarget {
  #queue = Promise.resolve();
  #waiting = 0;
  #refusals = 0;
  #submittedMs = -Infinity;

  constructor(room) {
    super();
    this.room = room;
    this.version = room.version;
    document.addEventListener("click", (event) => {
      const { edit: action, key, ...fields } = event.target.closest("[data-edit]")?.dataset ?? {};
      if (action) this.send({ action, ...fields });
    });
    // Leaving now would cut off a change that is on its way.
    document.addEventListener("click", (event) => {
      const link = event.target.closest('a[href]:not([href^="#"])');
      if (!link || !this.#waiting) return;
      event.preventDefault();
      this.#queue.then(() => hasProblem() || location.assign(link.href));
    });
    // Nobody signs numbers that are about to change, and a key that bounces sends nothing twice.
    document.addEventListener("submit", (event) => {
      if (event.target.method === "dialog") return;
      if (this.#waiting) {
        event.preventDefault();
        showProblem("That came before your last correction was saved. Check the new numbers, then try again.");
      } else if (event.timeStamp - this.#submittedMs < BOUNCE_MS) event.preventDefault();
      else this.#submittedMs = event.timeStamp;
    });
  }

  send(change) {
    clearProblem();
    this.#waiting += 1;
    const refusals = this.#refusals;
    this.#queue = this.#queue.then(() => (refusals === this.#refusals ? this.#post(change) : this.#drop()));
  }

  // It built on a change that failed: a confirmation would vouch for the T end before the move.
  #drop() {
    this.#waiting -= 1;
    addToProblem("What you did after it was not saved either.");
    this.dispatchEvent(new Event("settled"));
  }

  // The trace must not show marks that the numbers beside it do not follow.
  noticeVersion(version) {
    if (!this.#waiting && !hasProblem() && version !== this.version) {
      showProblem("Someone has changed this recording since you opened it. Reload to see the new numbers.", { reload: true });
    }
  }

  async #post(change) {
    const answer = await ask(this.room.urls.edits, {
      method: "POST",
      headers: { "X-CSRFToken": document.querySelector("[name=csrfmiddlewaretoken]").value },
      body: new URLSearchParams({ ...change, version: this.version }),
    });
    this.#waiting -= 1;
    if (answer) {
      this.version = answer.version;
      for (const [name, html] of Object.entries(answer.fragments)) replaceFragment(name, html);
      this.dispatchEvent(new CustomEvent("saved", { detail: answer }));
    } else this.#refusals += 1;
    this.dispatchEvent(new Event("settled"));
  }
}

// A comment that is being typed, and the keyboard's place, outlive the change.
export function replaceFragment(name, html) {
  const fragment = document.querySelector(`[data-fragment="${name}"]`);
  const typed = fragment.querySelector("textarea")?.value;
  const focusedId = fragment.contains(document.activeElement) && document.activeElement.id;
  for (const plot of fragment.querySelectorAll(".js-plotly-plot")) window.Plotly.purge(plot);
  fragment.innerHTML = html;
  if (typed && fragment.querySelector("textarea")) fragment.querySelector("textarea").value = typed;
  if (focusedId) document.getElementById(focusedId)?.focus({ preventScroll: true });
}
