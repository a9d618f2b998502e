// Talks to the server, and tells the reader when that fails.

const notice = document.getElementById("problem");
notice.querySelector("[data-reload]").addEventListener("click", () => location.reload());
notice.querySelector("[data-dismiss]").addEventListener("click", clearProblem);

export function showProblem(message, { reload = false } = {}) {
  notice.hidden = false;
  notice.querySelector("p").textContent = message;
  notice.querySelector("[data-reload]").hidden = !reload;
}

export function addToProblem(sentence) {
  const text = notice.querySelector("p");
  if (!text.textContent.includes(sentence)) text.textContent += ` ${sentence}`;
  notice.hidden = false;
}

export function hasProblem() {
  return !notice.hidden;
}

// Covers a plot with the reason why it is not up to date. What it last drew would pass for what was asked.
export function cover(plot) {
  if (hasProblem()) plot.dataset.problem = notice.querySelector("p").textContent;
}

export function uncover(plot) {
  delete plot.dataset.problem;
}

export function clearProblem() {
  notice.hidden = true;
}

// The answer as JSON, or null once the reader has been told what went wrong.
export async function ask(url, options = {}) {
  const outcome = options.method === "POST" ? " Your change may not have been saved." : "";
  try {
    const response = await fetch(url, options);
    const isJson = response.headers.get("Content-Type")?.includes("json");
    const answer = isJson ? await response.json() : {};
    if (response.ok && isJson) return answer;
    const cause = response.redirected ? "You have been signed out." : "The server could not do that.";
    showProblem(answer.detail ?? cause + outcome, { reload: response.status !== 400 });
  } catch (error) {
    if (error.name !== "AbortError") showProblem(`The server does not answer.${outcome}`, { reload: true });
  }
  return null;
}

// A getter for one address, in which each request cancels the one before it.
export function latestFrom(url) {
  let running;
  return (query) => {
    running?.abort();
    running = new AbortController();
    return ask(`${url}?${new URLSearchParams(query)}`, { signal: running.signal });
  };
}
