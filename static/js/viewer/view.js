// What part of the recording is on screen, and at what scale. It fires "change", or "refit" when only
// the height that is free for it has changed.

export const MARGIN_PX = { r: 6, t: 24, b: 20 };
const AXIS_PX = 54;
const ZOOMS = [1, 1.5, 2, 3, 4, 6, 8];
const BEAT_ZOOM = 4;
const MAX_ZOOM_OF_MANY_LEADS = 2;
const STRIP_MM = 250; // ten seconds at 25 mm/s fill the width, as on paper
const PULSE_MM = 10; // kept free on the left for the calibration pulse
const MIN_PX_PER_MM = 2.2;
const MIN_WIDTH_PX = 240;

export class View extends EventTarget {
  startS = 0;
  speed = 25;
  gain = 10;
  filtered = true;
  marked = true;
  zoom = 1;
  beat = null;
  #before = null;

  constructor(room, element) {
    super();
    this.durationS = room.duration_s;
    this.element = element;
    this.lead = room.lead;
    this.layout = room.layout;
    const port = element.closest(".trace-port");
    const size = () => ({ widthPx: Math.max(MIN_WIDTH_PX, port.clientWidth), heightPx: port.clientHeight });
    Object.assign(this, size());
    new ResizeObserver(() => {
      const { widthPx, heightPx } = size();
      if (widthPx !== this.widthPx) this.change({ widthPx, heightPx });
      else if (heightPx !== this.heightPx) this.#refit(heightPx);
    }).observe(port);
  }

  #refit(heightPx) {
    this.heightPx = heightPx;
    this.dispatchEvent(new Event("refit"));
  }

  change(changes) {
    Object.assign(this, changes);
    this.zoom = Math.min(this.zoom, this.zooms.at(-1));
    this.startS = Math.max(0, Math.min(this.startS, this.lastStartS));
    this.dispatchEvent(new Event("change"));
  }

  centreOn(timeS, changes = {}) {
    Object.assign(this, changes);
    this.change({ startS: timeS - this.spanS / 2 });
  }

  zoomBy(steps) {
    const zoom = this.zooms[this.zooms.indexOf(this.zoom) + steps] ?? this.zoom;
    this.centreOn(this.middleS, { zoom });
  }

  openBeat(beat, timeS, lead = this.lead) {
    if (this.beat === null) this.#before = { layout: this.layout, zoom: this.zoom, lead: this.lead };
    const zoom = Math.max(this.zoom, BEAT_ZOOM);
    this.centreOn(timeS + 0.15, { beat, lead, layout: "one", zoom, marked: true }); // most of a beat follows its R
  }

  closeBeat() {
    if (this.beat !== null) this.centreOn(this.middleS, { ...this.#before, beat: null });
  }

  // In a lead that is not on screen, the moment would show nothing.
  openMoment(timeS, lead = this.lead) {
    this.closeBeat();
    this.centreOn(timeS, { lead, zoom: 1 });
    this.reveal();
  }

  // Brings the trace before the reader's eyes, with its handles next in the tab order.
  reveal() {
    this.element.closest("section").scrollIntoView({ block: "end" });
    this.element.focus({ preventScroll: true });
  }

  get onOneLine() {
    return this.layout === "one" || this.layout === "superimposed";
  }

  get zooms() {
    return ZOOMS.filter((zoom) => this.onOneLine || zoom <= MAX_ZOOM_OF_MANY_LEADS);
  }

  // One lead has an amplitude axis. Several leads have a calibration pulse each.
  get leftPx() {
    return this.layout === "one" ? AXIS_PX : MARGIN_PX.r;
  }

  get pulseMm() {
    return this.layout === "one" ? 0 : PULSE_MM;
  }

  get plotWidthPx() {
    return this.widthPx - this.leftPx - MARGIN_PX.r;
  }

  get pxPerMm() {
    return this.zoom * Math.max(MIN_PX_PER_MM, this.plotWidthPx / (STRIP_MM + this.pulseMm));
  }

  get pulseS() {
    return this.pulseMm / this.speed;
  }

  get spanS() {
    return this.plotWidthPx / this.pxPerMm / this.speed - this.pulseS;
  }

  get middleS() {
    return this.startS + this.spanS / 2;
  }

  get endS() {
    return this.startS + this.spanS;
  }

  get lastStartS() {
    return Math.max(0, Math.round((this.durationS - this.spanS) * 1000) / 1000);
  }
}
