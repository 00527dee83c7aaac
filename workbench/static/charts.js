// The reports' figures, in the look that report.js gives them.

import { base } from "./page.js";

let loading;

/** Only once a page has something to plot, since it takes longer to load than all the rest. */
export function loadPlotly() {
  return (loading ??= new Promise((onload, reject) => {
    const onerror = () => reject(new Error("The plots could not be loaded; reload the page."));
    const src = `${base}/static/plotly.min.js`;
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  }));
}

const resizing = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    const isOff = target.layout && Math.abs(target.layout.width - contentRect.width) > 1;
    if (isOff && contentRect.width) Plotly.relayout(target, { width: contentRect.width });
  }
});

export async function draw(element, { data, layout }) {
  await loadPlotly();
  const size = { width: element.clientWidth, height: element.clientHeight };
  resizing.observe(element);
  return Plotly.react(element, data, { template: { layout: LOOK }, ...size, ...layout }, CONFIG);
}

/** The figures in a piece of a report. */
export function drawEmbedded(root) {
  const plots = [...root.querySelectorAll(".plot:empty")];
  return Promise.all(plots.map((plot) => draw(plot, JSON.parse(plot.nextElementSibling.textContent))));
}
