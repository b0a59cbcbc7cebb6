// Plotly, in the page's colours. A chart is drawn when it gets a width, and again if that changes.

import { greatest, least } from "./data.js";
import { h } from "./elements.js";

export const Plotly = /** @type {any} */ (window).Plotly;
const drawers = new Map();
const widthWatcher = new ResizeObserver(drawCharts);

/** Class colours stand once, in report.css. */
export const colour = (name) =>
  getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

/** Plotly reads tags, entities and %{templates} in its labels. A user's text must pass here. */
const plain = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);

export function shortened(text, most) {
  const letters = [...text];
  if (letters.length <= most) return plain(text);
  const end = Math.floor(most / 3);
  return plain(`${letters.slice(0, most - end - 1).join("")}…${letters.slice(-end).join("")}`);
}

/** `plan(width)` gives {traces, layout, onClick, onZoom}. */
export function chart(description, height, plan) {
  const style = `height: ${height}px`;
  const element = h("div", { className: "chart", role: "img", ariaLabel: description, style });
  let drawnWidth = 0;
  drawers.set(element, () => {
    const width = element.clientWidth;
    if (width === 0 || width === drawnWidth) return;
    drawnWidth = width;
    const { traces, layout, onClick, onZoom } = plan(width);
    const options = { displayModeBar: false, showTips: false, typesetMath: false };
    Plotly.newPlot(element, traces, styled({ ...layout, width, height }), options);
    if (onClick) element.on("plotly_click", (event) => onClick(event.points[0]));
    if (onZoom) element.on("plotly_relayout", () => onZoom(element.layout.xaxis.range));
  });
  widthWatcher.observe(element);
  return element;
}

export function drawCharts() {
  for (const [element, draw] of drawers) {
    if (element.isConnected) {
      draw();
    } else {
      drawers.delete(element);
      widthWatcher.unobserve(element);
      Plotly.purge(element);
    }
  }
}

function styled(layout) {
  const family = getComputedStyle(document.body).fontFamily;
  const axis = {
    fixedrange: true,
    automargin: true,
    zeroline: false,
    ticks: "",
    gridcolor: colour("rule"),
  };
  return {
    font: { family, size: 12, color: colour("muted") },
    margin: { l: 8, r: 8, t: 8, b: 8 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    showlegend: false,
    dragmode: false,
    hovermode: "closest",
    hoverlabel: {
      bgcolor: colour("paper"),
      bordercolor: colour("faint"),
      font: { family, color: colour("ink") },
      align: "left",
    },
    ...layout,
    xaxis: { ...axis, showgrid: false, ticklabelstandoff: 6, ...layout.xaxis },
    yaxis: { ...axis, ticklabelstandoff: 6, ...layout.yaxis },
  };
}

/** Tooltips, each given as its lines. */
export function tooltips(list, lines) {
  const text = (row) => lines(row).filter(Boolean).map(plain).join("<br>");
  return { hoverinfo: "text", hovertext: list.map((row) => (row ? text(row) : "")) };
}

/** A line with no markers. */
export function curve(x, y, tone, line, hoverinfo = "skip") {
  return { x, y, mode: "lines", line: { color: colour(tone), ...line }, hoverinfo };
}

/** An axis with a row for each name, the first on top. */
export function laneAxis(names, width) {
  return {
    tickvals: names.map((_, i) => i),
    ticktext: laneLabels(names, width < 500 ? 16 : 24),
    range: [names.length - 0.5, -0.5],
    showgrid: false,
  };
}

/** Shortened, yet each unlike the others: names that differ in the middle show their middles. */
function laneLabels(names, most) {
  const labels = names.map((name) => shortened(name, most));
  return labels.map((label, i) => {
    const twins = names.filter((_, j) => j !== i && labels[j] === label).map((name) => [...name]);
    if (twins.length === 0) return label;
    const letters = [...names[i]];
    const from = greatest(
      twins.map((twin) => letters.findIndex((letter, at) => letter !== twin[at])),
    );
    const start = Math.max(from - Math.floor(most / 2), 0);
    return plain(`${start ? "…" : ""}${letters.slice(start, start + most - 2).join("")}…`);
  });
}

/** Marked at round values only. `margin` is in powers of ten. */
export function logAxis(title, values, margin) {
  const [low, high] = [Math.log10(least(values)) - margin, Math.log10(greatest(values)) + margin];
  const powers = Array.from(
    { length: Math.ceil(high - low) + 2 },
    (_, i) => 10 ** (Math.floor(low) + i),
  );
  const tickvals = powers.flatMap((power) =>
    high - low > 3 ? [power] : [power, 2 * power, 5 * power],
  );
  const ticktext = tickvals.map((value) =>
    Number(value.toPrecision(1)).toLocaleString("en", { maximumFractionDigits: 9 }),
  );
  return { type: "log", range: [low, high], tickvals, ticktext, title: { text: title } };
}

/** A dotted line across a chart, at this value of the `axis`. */
export function guide(axis, value) {
  const other = axis === "x" ? "y" : "x";
  const across = { [`${other}ref`]: "paper", [`${other}0`]: 0, [`${other}1`]: 1 };
  return {
    type: "line",
    [`${axis}0`]: value,
    [`${axis}1`]: value,
    ...across,
    line: { color: colour("faint"), width: 1.5, dash: "dot" },
  };
}
