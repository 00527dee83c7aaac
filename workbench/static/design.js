// A design's panels. One drawing and one curve show at a time, and stay chosen as it changes.

import { $, $$, on } from "./page.js";

const KINDS = ["drawing", "curve"];

export const chosenPictures = () =>
  Object.fromEntries(KINDS.map((kind) => [kind, Math.max($(`#${kind}`).selectedIndex, 0)]));

export function showPictures() {
  for (const [kind, wanted] of Object.entries(chosenPictures())) {
    const chooser = $(`#${kind}`);
    const figures = $$(`#${kind}-panel figure`);
    const titles = figures.map((figure) => figure.dataset.title);
    const index = Math.min(wanted, titles.length - 1);
    if (titles.join("\n") !== [...chooser.options].map((option) => option.value).join("\n")) {
      chooser.replaceChildren(...titles.map((title) => new Option(title, title)));
      chooser.selectedIndex = index;
    }
    figures.forEach((figure, place) => (figure.hidden = place !== index));
    chooser.hidden = !titles.length;
    chooser.closest(".card").hidden = !$(`#${kind}-panel > *`);
  }
}

/** Changes only the text and attributes that differ, which spares the browser most of its work. */
export function updatePanels(panels) {
  const fresh = document.createElement("template");
  fresh.innerHTML = Object.values(panels).map((html) => `<div>${html}</div>`).join("");
  Object.keys(panels).forEach((name, n) => matchChildren($(`#${name}-panel`), fresh.content.children[n]));
}

function matchChildren(old, fresh) {
  const [before, after] = [[...old.childNodes], [...fresh.childNodes]];
  if (before.length !== after.length) return old.replaceChildren(...after);
  before.forEach((node, index) => {
    const next = after[index];
    if (node.isEqualNode(next)) return;
    if (node.nodeName !== next.nodeName) return node.replaceWith(next);
    if (node.nodeType !== Node.ELEMENT_NODE) return (node.nodeValue = next.nodeValue);
    for (const name of node.getAttributeNames()) if (!next.hasAttribute(name)) node.removeAttribute(name);
    for (const name of next.getAttributeNames()) {
      const value = next.getAttribute(name);
      if (name !== "hidden" && node.getAttribute(name) !== value) node.setAttribute(name, value);
    }
    matchChildren(node, next);
  });
}

on("pointermove", "#curve-panel svg", (svg, { clientX, clientY }) => {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
  const axes = JSON.parse(svg.dataset.axes);
  const shares = axes.map(([, , start, end], n) => ([x, y][n] - start) / (end - start));
  const values = axes.map(([low, high], n) => Number((low + shares[n] * (high - low)).toPrecision(3)));
  $("#readout").textContent = shares.every((share) => share >= 0 && share <= 1) ? values.join(", ") : "";
});
on("pointerout", "#curve-panel", () => ($("#readout").textContent = ""));
