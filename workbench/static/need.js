// Stating a need.

import { drawEmbedded } from "./charts.js";
import { showMistakes, showUnits } from "./form.js";
import { watchJobs } from "./jobs.js";
import { $, $$, address, ask, fail, latestOnly, memory, on, units } from "./page.js";

const boxes = new Map($$("#form [data-keys]").map((box) => [JSON.parse(box.dataset.keys)[0], box]));
const values = () => Object.fromEntries([...boxes].map(([name, box]) => [name, box.value]));
const { kind } = $("#form").dataset;
const place = `/need/${kind}`;
const isEarlier = ["file", "job"].some((name) => new URLSearchParams(location.search).has(name));
history.replaceState(null, "", address("", { kind })); // So that Back and a reload start no search.

const kept = !isEarlier && memory.get(place);
let isOwn = Boolean(kept) || isEarlier; // An untouched example gives way to that of other units.
if (kept) {
  const own = kept.units === units ? kept.values : kept.spelled;
  for (const [name, box] of boxes) box.value = own[name] ?? "";
}
if ($$(".more [data-keys]").some((box) => box.value)) $(".more").open = true;
showUnits();

// The names of the need in the form and of the one that was compared. They are alike in any units.
let stated, compared;
function markOutdated() {
  $("#jobs").classList.toggle("outdated", Boolean(compared) && stated !== undefined && stated !== compared);
}

const check = latestOnly(
  () => ask("need/check", {}, { values: values() }),
  ({ mistakes, spelled, subject }) => {
    showMistakes(mistakes, "Mend this first");
    if (isOwn) memory.set(place, { units, values: values(), spelled });
    stated = subject;
    markOutdated();
  },
  fail,
);
const checked = check();

const refreshJobs = watchJobs({ kind: "find" }, ([job]) => {
  $("#welcome").hidden = Boolean(job);
  $("#find").disabled = Boolean(job?.active);
  compared = job?.subject;
  markOutdated();
  drawEmbedded($("#jobs")).catch(fail);
});

/** With `recall`, a need that was searched before is answered from its stored trials. */
async function compare(query = {}) {
  isOwn = true;
  await check();
  if (!$("#mistakes").hidden) return $("#form [aria-invalid]")?.focus();
  await ask("need/find", query, { values: values() });
  await refreshJobs();
  $("#jobs .job").focus();
}

on("input", "#form", () => {
  isOwn = true;
  check();
});
on("submit", "#need", (form, event) => {
  event.preventDefault();
  return compare();
});
if (isEarlier) {
  Promise.all([checked, refreshJobs()]).then(() => stated === compared || compare({ recall: 1 })).catch(fail);
}
