// The transition graph: states on a ring, and a bowed arrow for each change that was seen.

import { chart, colour, shortened, tooltips } from "./charts.js";
import { CLASS_ORDER, descending, leading } from "./data.js";
import { folded, note, quoted, section, stateName } from "./elements.js";
import { count, duration, number, percent } from "./numbers.js";
import { table } from "./tables.js";

const MOST_NODES = 10;
const MOST_ARROWS = 36;

export function graphSection(transitions, states, classOf) {
  if (transitions.length === 0) {
    return section("transitions", "What follows what", false, note("No change of state was seen."));
  }
  const drawn = leading(states, MOST_NODES, (row) => row.state_class);
  const ranked = descending(transitions, "transitions");
  const isDrawn = (state) => drawn.some((row) => row.state === state);
  const between = ranked.filter((row) => isDrawn(row.from_state) && isDrawn(row.to_state));
  const edges = leading(between, MOST_ARROWS, (row) => classOf(row.to_state));
  const entersDowntime = (row) =>
    classOf(row.from_state) === "ready" && classOf(row.to_state) !== "ready";
  const way = ranked.find(entersDowntime);
  const finding = way && [
    "Downtime most often began with a change from ",
    quoted(way.from_state),
    " to ",
    quoted(way.to_state),
    `: ${count(way.transitions, "time")}.`,
  ];
  return section(
    "transitions",
    "What follows what",
    finding,
    graphChart(drawn, edges),
    note(
      "A larger circle holds more time, a thicker arrow more changes. Arrows have the colour of the state entered.",
      edges.length < ranked.length && " Only the main states and changes are drawn.",
    ),
    folded(
      `All ${count(ranked.length, "kind")} of change`,
      table(ranked, [
        ["From", (row) => stateName(row.from_state, classOf(row.from_state)), "name"],
        ["To", (row) => stateName(row.to_state, classOf(row.to_state)), "name"],
        ["Times", (row) => number(row.transitions)],
        ["Probability", (row) => percent(row.probability)],
        ["Mean stay before", (row) => duration(row.mean_minutes), "wide"],
      ]),
    ),
  );
}

function graphChart(states, edges) {
  const height = states.length > 2 ? 400 : 170;
  return chart("The changes between states", height, (width) => {
    const nodes = onRing(states, width, height);
    const byState = new Map(nodes.map((node) => [node.state, node]));
    const arrows = edges.map((row) =>
      arrow(row, byState.get(row.from_state), byState.get(row.to_state), edges[0].transitions),
    );
    const circles = {
      x: nodes.map((node) => node.x),
      y: nodes.map((node) => node.y),
      mode: "markers",
      marker: {
        size: nodes.map((node) => 2 * node.radius),
        color: nodes.map((node) => colour(node.state_class)),
        opacity: 1,
        line: { color: colour("paper"), width: 2 },
      },
      ...tooltips(nodes, (node) => [node.state, `${percent(node.observed_share)} of the time`]),
    };
    const inPixels = (size) => ({ visible: false, range: [-size / 2, size / 2] });
    return {
      traces: [...arrows.reverse(), circles],
      layout: {
        margin: { l: 0, r: 0, t: 0, b: 0 },
        xaxis: inPixels(width),
        yaxis: inPixels(height),
        annotations: nodes.map((node) => nodeLabel(node, width)),
      },
    };
  });
}

function onRing(states, width, height) {
  const rank = (row) => CLASS_ORDER.indexOf(row.state_class);
  const [across, up] = [Math.min(width / 2 - 58, 200), height / 2 - 56];
  return [...states]
    .sort((a, b) => rank(a) - rank(b))
    .map((row, i) => {
      const angle = (states.length > 2 ? Math.PI / 2 : Math.PI) - (2 * Math.PI * i) / states.length;
      const radius = 7 + 22 * Math.sqrt(row.observed_share);
      return { ...row, radius, x: across * Math.cos(angle), y: up * Math.sin(angle) };
    });
}

function nodeLabel({ state, x, y, radius }, width) {
  // Beside the ring where there is room, else above and below.
  const place =
    width > 740 && Math.abs(x) > 100
      ? { x: x + Math.sign(x) * (radius + 4), y, xanchor: x > 0 ? "left" : "right" }
      : { x, y: y + (y > 1 ? 1 : -1) * (radius + 12) };
  return {
    ...place,
    text: shortened(state, width < 500 ? 16 : 22),
    showarrow: false,
    bgcolor: colour("paper"),
    font: { size: 13, color: colour("ink") },
  };
}

/** It bows to its left, so that the way back takes another path, and has its head half way. */
function arrow(row, from, to, mostTransitions) {
  const steps = Array.from({ length: 21 }, (_, i) => i / 20);
  const head = 11;
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const bow = (t) => 0.36 * t * (1 - t);
  const weight = Math.sqrt(row.transitions / mostTransitions);
  const tone = colour(to.state_class);
  return {
    x: steps.map((t) => from.x + t * dx - bow(t) * dy),
    y: steps.map((t) => from.y + t * dy + bow(t) * dx),
    mode: "lines+markers",
    opacity: 0.4 + 0.4 * weight,
    line: { color: tone, width: 0.75 + 4.5 * weight },
    marker: {
      symbol: "triangle-up",
      angleref: "previous",
      color: tone,
      opacity: 1,
      line: { width: 0 },
      size: steps.map((_, i) => (i === head ? 8 + 9 * weight : 0)),
    },
    ...tooltips(
      steps.map(() => row),
      () => [
        `${row.from_state} → ${row.to_state}`,
        `${count(row.transitions, "time")}, probability ${percent(row.probability)}`,
      ],
    ),
    hoverinfo: steps.map((_, i) => (Math.abs(i - head) < 6 ? "text" : "skip")),
  };
}
