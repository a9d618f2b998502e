// Keeps the comment on the server as it is typed, so that it outlasts leaving the page.

const PAUSE_MS = 600;
let timer = null;
let unsent = null;

function send() {
  clearTimeout(timer);
  if (!unsent) return;
  const sent = unsent;
  unsent = null;
  // After a sign-out the answer is the sign-in page, which is a success too.
  fetch(sent.url, { method: "POST", body: sent.body, keepalive: true }).then(
    (response) => settle(sent, response.status === 204),
    () => settle(sent, false),
  );
}

function settle(sent, isKept) {
  if (!isKept) unsent ??= sent;
  document.getElementById("unsaved-comment").hidden = isKept;
}

document.addEventListener("input", ({ target }) => {
  const url = target.form?.dataset.draft;
  if (!url) return;
  unsent = { url, body: new URLSearchParams(new FormData(target.form)) };
  clearTimeout(timer);
  timer = setTimeout(send, PAUSE_MS);
});
document.addEventListener("focusout", send);
window.addEventListener("pagehide", send);
