// One campaign's trials. The page's address holds the view, so Back returns to it.

import { draw, loadPlotly } from "./charts.js";
import {
  $, $$, address, announce, ask, capitalised, countPicked, download, embedded, fail, latestOnly,
  markResults, on, replaceKeepingFocus, units,
} from "./page.js";

const state = embedded("state");
const chart = $("#chart");
const picked = new Map(); // The ticked boxes, whichever page they are on.
let needsPlot = true;
let points = []; // From left to right, for the keyboard.
let axes = [];
let at = -1;

const open = (trial) => location.assign(address("trial", { trial }));

const refresh = latestOnly(
  () => ask("trials/view", { ...state, table_only: needsPlot ? "" : "1" }),
  async ({ mistake = "", at: place, table, plot }) => {
    $("#where-mistake").textContent = capitalised(mistake);
    $("#where").ariaInvalid = Boolean(mistake);
    if (mistake) {
      $("#where").focus();
      if (place) $("#where").setSelectionRange(...place);
      return markResults("stale");
    }
    history.replaceState(null, "", address("trials", state));
    showTable(table);
    if (plot) await showPlot(plot);
    markResults("current");
  },
  (error) => (markResults("stale"), fail(error)),
);

function change(changes, { replot = true } = {}) {
  Object.assign(state, changes);
  needsPlot ||= replot;
  markResults("pending");
  refresh();
}

function showTable(html) {
  replaceKeepingFocus($("#table"), html);
  const here = new Set();
  for (const box of $$("#table [name=item]")) {
    box.checked = picked.has(box.value);
    here.add(box.value);
  }
  $("#elsewhere").replaceChildren(...[...picked.values()].filter((box) => !here.has(box.value)));
  countPicked($("#table").closest("form"));
  announce($("#range").textContent);
}

async function showPlot(plot) {
  needsPlot = false;
  $("#chart-note").textContent = plot.note;
  points = plot.data
    .flatMap(({ name, x, y, customdata = [] }, curveNumber) =>
      customdata.map((trial, n) => ({ trial, name, x: x[n], y: y[n], curveNumber, pointNumber: n })),
    )
    .sort((a, b) => a.x - b.x);
  [axes, at] = [plot.axes, -1];
  await draw(chart, plot);
  chart.removeAllListeners("plotly_click");
  chart.on("plotly_click", (event) => open(event.points[0].customdata));
}

/** The first key goes to the best trial. */
chart.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && points[at]) return open(points[at].trial);
  const far = Math.ceil(points.length / 20);
  const steps = { ArrowRight: 1, ArrowLeft: -1, ArrowUp: far, ArrowDown: -far, End: Infinity, Home: -Infinity };
  if (!(event.key in steps) || !points.length) return;
  event.preventDefault();
  const next = at < 0 ? points.findIndex((point) => point.name === "Best") : at + steps[event.key];
  at = Math.max(0, Math.min(next, points.length - 1));
  const { trial, name, x, y, curveNumber, pointNumber } = points[at];
  Plotly.Fx.hover(chart, [{ curveNumber, pointNumber }]);
  announce(`Trial ${trial}, ${name}. ${axes[0]} ${x}, ${axes[1]} ${y}`);
});

/** The page shows "Wire diameter", which a filter calls wire_diameter. Quoted text is left. */
function withCodeNames(filter) {
  const options = $$("#x option").filter(({ text, value }) => /^[\w ]+$/.test(text) && text.includes(" "));
  const names = new Map(options.map(({ text, value }) => [text.toLowerCase(), value]));
  const labels = [...names.keys()].sort((a, b) => b.length - a.length).join("|");
  const quotedOrLabel = new RegExp(`"[^"]*"|'[^']*'|\`[^\`]*\`|(?<![\\w.])(?:${labels})\\b`, "gi");
  return filter.replace(quotedOrLabel, (found) => names.get(found.toLowerCase()) ?? found);
}

on("submit", "#filter", (form, event) => {
  event.preventDefault();
  $("#where").value = withCodeNames($("#where").value);
  change({ where: $("#where").value, page: 1 });
});
on("click", "[data-insert]", ({ dataset: { insert } }) => {
  const box = $("#where");
  const lead = /[^\s(]$/.test(box.value.slice(0, box.selectionStart)) ? " " : "";
  box.setRangeText(`${lead}${insert} `, box.selectionStart, box.selectionEnd, "end");
  box.focus();
});
on("change", "#x, #y", (chooser) => change({ [chooser.id]: chooser.value }));
on("click", "[data-sort]", ({ dataset: { sort } }) => change({ sort, page: 1 }, { replot: false }));
on("click", "[data-page]:not([aria-disabled])", ({ dataset: { page } }) => change({ page }, { replot: false }));
on("change", "#table [name=item]", (box) => (box.checked ? picked.set(box.value, box) : picked.delete(box.value)));
on("click", "[data-format]", ({ dataset: { format } }) =>
  download(address("trials/export", { ...state, format, units })),
);

refresh();
loadPlotly().catch(fail);
