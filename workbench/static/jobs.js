// The server's runs, shown while they go on. Leaving the page does not touch them.

import { $, announce, ask, fail, latestOnly, on, showRunning } from "./page.js";

const POLL_MS = 600;

/** Returns a function that asks at once, as after a start. */
export function watchJobs(query, shown = () => {}) {
  let timer;
  const refresh = latestOnly(
    () => ask("runs", query),
    ({ jobs, running }) => {
      const cards = jobs.map(cardOf);
      if (cards.some((card, index) => card !== $("#jobs").children[index])) $("#jobs").replaceChildren(...cards);
      showRunning(running);
      shown(jobs);
      clearTimeout(timer);
      if (running) timer = setTimeout(refresh, POLL_MS);
    },
    fail,
  );
  on("click", "[data-stop]", async (button) => {
    await ask("runs/stop", { job: button.dataset.stop }, {});
    refresh();
  });
  addEventListener("focus", refresh); // Another tab may have started one.
  refresh();
  return refresh;
}

function cardOf({ number, state, title, active, html }) {
  const known = document.getElementById(`job-${number}`);
  const card = known ?? Object.assign(document.createElement("section"), { id: `job-${number}`, tabIndex: -1 });
  card.className = "card job";
  card.ariaLabel = title;
  if (card.dataset.state !== state) {
    const hadFocus = card.contains(document.activeElement);
    const wasOnStop = document.activeElement.matches("[data-stop]");
    card.innerHTML = html;
    card.dataset.state = state;
    if (hadFocus) ((wasOnStop && $("[data-stop]:enabled", card)) || card).focus({ preventScroll: true });
    if (known || active) announce(`${title}: ${state}`);
  } else if (active) {
    // The buttons stay the same elements, so that neither the focus nor a click is lost.
    const fresh = Object.assign(document.createElement("div"), { innerHTML: html });
    for (const part of ["header .muted", ".live"]) {
      if (!$(part, card).matches(":focus-within")) $(part, card).replaceWith($(part, fresh));
    }
  }
  return card;
}
