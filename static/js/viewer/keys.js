// The keys. Most press the control whose data-key names them, or go to the one with data-focus-key.

const STORED_AS = "twweb-keys";
const SAME_KEY = { "=": "+" };

export function startKeys(room, view) {
  const dialog = document.getElementById("keys");
  const switchedOn = document.getElementById("keys-on");
  let layoutBefore = room.layout;
  let lastMoment = null;

  const actions = {
    "?": () => dialog.showModal(),
    e: () => goTo(document.querySelector('#median ~ .handles [data-id="t_offset"] span')),
    l: () => chooseNext("lead"),
    g: () => chooseNext("gain"),
    j: () => stepToEvent(1),
    k: () => stepToEvent(-1),
    o() {
      if (!document.querySelector('option[value="superimposed"]')) return;
      const wasOn = view.layout === "superimposed";
      if (!wasOn) layoutBefore = view.layout;
      view.centreOn(view.middleS, { layout: wasOn ? layoutBefore : "superimposed", zoom: wasOn ? 1 : 3, beat: null });
    },
  };

  // From the event that was opened last while it is still in view, else from the middle of the view.
  function stepToEvent(step) {
    const moments = [...document.querySelectorAll('[data-fragment="moments"] i')];
    const timeOf = (moment) => Number(moment.dataset.momentS);
    moments.sort((a, b) => step * (timeOf(a) - timeOf(b)));
    const inView = moments.includes(lastMoment) && timeOf(lastMoment) >= view.startS && timeOf(lastMoment) <= view.endS;
    const edgeS = step > 0 ? view.startS : view.endS;
    const next = inView ? moments[moments.indexOf(lastMoment) + 1] : moments.find((moment) => step * (timeOf(moment) - edgeS) >= 0);
    if (next) (lastMoment = next).click();
  }

  switchedOn.checked = localStorage.getItem(STORED_AS) !== "off";
  switchedOn.addEventListener("change", () => localStorage.setItem(STORED_AS, switchedOn.checked ? "on" : "off"));
  document.getElementById("show-keys").addEventListener("click", actions["?"]);

  document.addEventListener("keydown", (event) => {
    if (dialog.open || event.repeat || event.isComposing) return;
    if (event.target.matches('textarea, input:not([type="range"])')) return whileTyping(event);
    if (event.key === "Escape") return view.closeBeat();
    if (event.ctrlKey || event.metaKey || event.altKey || !switchedOn.checked || event.key.length > 1) return;
    const key = SAME_KEY[event.key] ?? event.key.toLowerCase();
    const [pressed, focused] = ["key", "focus-key"].map((name) => document.querySelector(`[data-${name}="${CSS.escape(key)}"]`));
    if (!(actions[key] || pressed || focused)) return;
    event.preventDefault();
    if (pressed) press(pressed);
    else if (focused) goTo(focused);
    else actions[key]();
  });
}

function whileTyping(event) {
  if (event.key === "Escape") event.target.blur();
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && event.target.id === "sign-comment") {
    document.getElementById("sign-and-next").click();
  }
}

// A handle sends its move when it loses the focus, and that move must come first.
function press(control) {
  const held = document.activeElement;
  held.blur();
  control.click();
  held.focus({ preventScroll: true });
}

function goTo(control) {
  if (!control) return;
  control.closest("details")?.setAttribute("open", "");
  window.scrollTo(0, 0);
  control.focus();
}

function chooseNext(setting) {
  const select = document.querySelector(`[data-setting="${setting}"]`);
  select.selectedIndex = (select.selectedIndex + 1) % select.length;
  select.dispatchEvent(new Event("change"));
}
