// Upright lines over a plot, moved along its time axis by mouse, touch or arrow keys.

const NUDGE_MS = 2;
const LARGE_NUDGE_MS = 10;
const SETTLE_MS = 450; // a run of key presses is one change
const DIRECTIONS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

export class Handles {
  #handles = new Map();

  // `onMove` and `onDrop` get a handle's id and its time in ms.
  constructor(plot, { onMove = () => {}, onDrop = () => {} }) {
    Object.assign(this, { plot, onMove, onDrop, layer: document.createElement("div") });
    this.layer.className = "handles";
    plot.after(this.layer);
  }

  // Each item is { id, label, title, timeMs, originMs, row, kind }. Kept ones keep the focus.
  show(items, rangeMs) {
    const { l, r, t, b } = this.plot.layout.margin;
    this.layer.style.inset = `${t}px ${r}px ${b}px ${l}px`;
    this.rangeMs = rangeMs;
    for (const [id, handle] of this.#handles) {
      if (items.some((item) => item.id === id)) continue;
      handle.element.remove();
      this.#handles.delete(id);
    }
    for (const item of items) {
      const handle = this.#handles.get(item.id) ?? this.#add(item.id);
      if (!handle.moving) this.#dress(Object.assign(handle, item, { restMs: item.timeMs }));
    }
  }

  #add(id) {
    const element = document.createElement("div");
    const handle = { element, grip: element.appendChild(document.createElement("span")) };
    element.dataset.id = id;
    Object.assign(handle.grip, { role: "slider", tabIndex: 0 });
    element.addEventListener("pointerdown", (event) => this.#drag(handle, event));
    element.addEventListener("keydown", (event) => this.#nudge(handle, event));
    element.addEventListener("focusout", () => this.#drop(handle));
    this.layer.append(element);
    this.#handles.set(id, handle);
    return handle;
  }

  #dress(handle) {
    const { element, grip, timeMs, originMs } = handle;
    const [fromMs, toMs] = this.rangeMs;
    const shiftMs = Math.round(timeMs - handle.restMs);
    element.className = `handle ${handle.kind}`;
    element.hidden = timeMs < fromMs || timeMs > toMs;
    element.style.left = `${(100 * (timeMs - fromMs)) / (toMs - fromMs)}%`;
    element.style.setProperty("--row", handle.row);
    grip.textContent = shiftMs ? `${handle.label} ${shiftMs > 0 ? "+" : "−"}${Math.abs(shiftMs)} ms` : handle.label;
    grip.title = grip.ariaLabel = handle.title;
    grip.ariaValueMin = Math.round(fromMs - originMs);
    grip.ariaValueMax = Math.round(toMs - originMs);
    grip.ariaValueNow = Math.round(timeMs - originMs);
    grip.ariaValueText = `${grip.ariaValueNow} ms`;
  }

  #move(handle, timeMs) {
    clearTimeout(handle.timer);
    handle.moving = true;
    handle.timeMs = Math.max(this.rangeMs[0], Math.min(timeMs, this.rangeMs[1]));
    this.#dress(handle);
    this.onMove(handle.id, handle.timeMs);
  }

  #drop(handle) {
    const moved = handle.moving && Math.round(handle.timeMs - handle.restMs);
    Object.assign(handle, { moving: false, restMs: handle.timeMs });
    if (moved) this.onDrop(handle.id, handle.timeMs);
  }

  #drag(handle, down) {
    if (down.button !== 0) return;
    const { element, timeMs } = handle;
    const msPerPx = (this.rangeMs[1] - this.rangeMs[0]) / this.layer.clientWidth;
    const held = new AbortController();
    const on = (type, listener) => element.addEventListener(type, listener, { signal: held.signal });
    down.preventDefault();
    handle.grip.focus({ preventScroll: true });
    element.setPointerCapture(down.pointerId);
    on("pointermove", (event) => this.#move(handle, timeMs + Math.round((event.clientX - down.clientX) * msPerPx)));
    on("pointercancel", () => this.#move(handle, timeMs));
    on("lostpointercapture", () => {
      held.abort();
      this.#drop(handle);
    });
  }

  #nudge(handle, event) {
    if (!(event.key in DIRECTIONS)) return;
    event.preventDefault();
    this.#move(handle, handle.timeMs + DIRECTIONS[event.key] * (event.shiftKey ? LARGE_NUDGE_MS : NUDGE_MS));
    handle.timer = setTimeout(() => this.#drop(handle), SETTLE_MS);
  }
}
