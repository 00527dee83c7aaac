// A form's boxes: their units, their hints, and the mistakes that the server found in them.

import { $, $$, announce, on } from "./page.js";

const usualHint = $("#hint").textContent;

/** A box's own unit is hidden while its text has one. Only the server reads the quantity. */
export function showUnits(root = $("#form")) {
  for (const entry of $$(".entry", root)) {
    const text = $("input", entry).value.replace(/\de[-+]?\d/gi, "");
    entry.classList.toggle("has-unit", /[\p{L}°%="'″]/u.test(text));
  }
}

const dotted = (json) => JSON.parse(json).join(".");

function rowOf(mistake) {
  const path = `${mistake.keys.join(".")}.`;
  return $$("[data-row]").findLast((row) => path.startsWith(`${dotted(row.dataset.row)}.`));
}

/** Marks the boxes that it is about, and returns the first. */
function place(mistake, row) {
  const boxes = $$("[data-keys]", row);
  const own = boxes.filter((box) => dotted(box.dataset.keys) === mistake.keys.join("."));
  const marked = own.length ? own : boxes;
  for (const box of marked) box.setAttribute("aria-invalid", "true");
  const note = $(".mistake", row);
  const sentence = `${mistake.name && "This "}${mistake.reason.replace(/[^.?]$/, "$&.")} `;
  if (!note.textContent.includes(sentence)) note.textContent += sentence;
  row.closest("details")?.setAttribute("open", "");
  return marked[0];
}

/** Each at its box, and all in a list that leads there, or else to its line of the text. */
export function showMistakes(mistakes, heading, goToLine = null) {
  for (const box of $$("#form [aria-invalid]")) box.removeAttribute("aria-invalid");
  for (const note of $$("#form .mistake:not(:empty)")) note.textContent = "";
  const items = mistakes.map((mistake) => {
    const row = rowOf(mistake);
    const box = row && place(mistake, row);
    const go = box ? () => box.focus() : mistake.line && goToLine && (() => goToLine(mistake.line));
    const name = row && mistake.name ? $("label", row).textContent : mistake.name;
    const line = !row && mistake.line ? `Line ${mistake.line}: ` : "";
    const entry = document.createElement(go ? "button" : "span");
    entry.textContent = `${line}${name} ${mistake.reason}`.trim();
    if (go) Object.assign(entry, { type: "button", onclick: go });
    const item = document.createElement("li");
    item.append(entry);
    return item;
  });
  if (!items.length && $("#mistakes").hidden) return;
  $("#mistakes").hidden = !items.length;
  $("#mistakes h2").textContent = heading;
  $("#mistakes ul").replaceChildren(...new Map(items.map((item) => [item.textContent, item])).values());
  if (items.length) announce(`${heading}. ${items[0].textContent}`);
}

function hint(form, { target }) {
  const row = target.closest(".row") ?? document.activeElement.closest(".row");
  const meaning = row && $(".meaning", row).textContent;
  $("#hint").textContent = meaning || usualHint;
}

on("input", "#form .box", (box) => requestAnimationFrame(() => showUnits(box)));
on("focusin", "#form", hint);
on("mouseover", "#form", hint);
