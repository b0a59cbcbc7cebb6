// How long the stays last: histograms with their fitted laws, and the Cullen and Frey plot.

import { chart, colour, curve, tooltips } from "./charts.js";
import { facts, find, greatest, leading, rowsOf, sum } from "./data.js";
import { periodPhrase } from "./dates.js";
import { aside, figure, h, note, section, stateName } from "./elements.js";
import { count, duration, interval } from "./numbers.js";

const MOST_HISTOGRAMS = 12;
const LEAST_STAYS_FOR_A_SHAPE = 10;
/** @type {[minutes: number, label: string][]} */
const LENGTH_TICKS = [
  [1 / 60, "1 s"],
  [1 / 6, "10 s"],
  [1, "1 min"],
  [10, "10 min"],
  [60, "1 h"],
  [360, "6 h"],
  [1440, "1 day"],
  [10_080, "1 wk"],
  [43_830, "1 mo"],
  [525_960, "1 yr"],
];

export function histogramSection(name, states, classOf) {
  const time = new Map(states.map((row) => [row.state, row.hours]));
  const list = rowsOf("histograms", name).sort(
    (a, b) => (time.get(b.state) ?? 0) - (time.get(a.state) ?? 0),
  );
  if (list.length === 0) {
    return section("stays", "How long stays last", false, note("No stay was seen to its end."));
  }
  const { period, period_start } = find("histogram_periods", name);
  const shown = leading(list, MOST_HISTOGRAMS, (row) => classOf(row.state));
  const hasLine = (row) => row.expected.some((value) => value !== null);
  const isInPairs = shown.length <= 4 && shown.length !== 3;
  const panels = shown.map((row) => histogram(row, classOf(row.state)));
  return section(
    "stays",
    "How long stays last",
    false,
    h("div", { className: isInPairs ? "multiples two" : "multiples" }, panels),
    note(
      `Bars count the stays that ended in ${periodPhrase(period, period_start)}, by length on a logarithmic scale. `,
      shown.some(hasLine) && "The line is what the best fitted law expects. ",
      shown.some((row) => hasLine(row) && row.censored_stays > 0) &&
        "It also allows for stays that were cut off, which have no bar. ",
      !facts().fits_enabled && "Fits are turned off in the project’s settings. ",
      list.length > shown.length &&
        `Only the main ${shown.length} of ${list.length} states are drawn.`,
    ),
  );
}

function lawName({ family, fits_badly }) {
  if (family === null) return "";
  if (family === "empirical") return " · no law fits";
  const name = family
    .replaceAll("_", " ")
    .replace(/weibull|kies|phani/g, (word) => word[0].toUpperCase() + word.slice(1));
  return ` · ${name}${fits_badly ? ", a poor fit" : ""}`;
}

function histogram(row, stateClass) {
  const edge = (bin) => row.least_minutes * row.bin_ratio ** bin;
  const x = row.stays.map((_, bin) => Math.log(edge(bin + 0.5)));
  // At least a factor of 25, so that there is always a tick to read.
  const [middle, reach] = [(x[0] + x.at(-1)) / 2, Math.max((x.at(-1) - x[0]) / 2 + 0.4, 1.6)];
  const bins = row.stays.map((stays, bin) => ({ stays, from: edge(bin), to: edge(bin + 1) }));
  const traces = [
    {
      type: "bar",
      x,
      y: row.stays,
      width: 0.86 * Math.log(row.bin_ratio),
      marker: { color: colour(stateClass), opacity: 0.65 },
      ...tooltips(bins, (bin) => [interval(bin.from, bin.to, duration), count(bin.stays, "stay")]),
    },
    curve(x, row.expected, "ink", { width: 1.5, shape: "spline" }),
  ];
  const plan = (width) => {
    const ticks = spacedTicks((2 * reach * 40) / (width - 40), middle - reach);
    return {
      traces,
      layout: {
        xaxis: {
          range: [middle - reach, middle + reach],
          tickvals: ticks.map(([minutes]) => Math.log(minutes)),
          ticktext: ticks.map(([, text]) => text),
          tickangle: 0,
          ticks: "outside",
          ticklen: 3,
          ticklabelstandoff: 2,
        },
        yaxis: { nticks: 4, rangemode: "tozero", ...(greatest(row.stays) < 4 && { dtick: 1 }) },
      },
    };
  };
  const caption = aside(count(sum(row.stays), "stay"), lawName(row));
  return figure(
    stateName(row.state, stateClass),
    caption,
    chart("The lengths of the stays", 140, plan),
  );
}

/** The ticks from `start` that lie at least `gap` apart, both in log minutes. */
function spacedTicks(gap, start) {
  let last = start - gap;
  return LENGTH_TICKS.filter(([minutes]) => {
    const fits = Math.log(minutes) - last >= gap;
    if (fits) last = Math.log(minutes);
    return fits;
  });
}

export function shapeSection(transitions, classOf) {
  const list = transitions.filter(
    (row) => row.kurtosis !== null && row.transitions >= LEAST_STAYS_FOR_A_SHAPE,
  );
  if (list.length === 0) return false;
  const right = Math.max(6, 1.12 * greatest(list.map((row) => row.skewness ** 2)));
  const bottom = Math.max(12, 1.12 * greatest(list.map((row) => row.kurtosis)));
  const most = greatest(list.map((row) => row.transitions));
  const dots = {
    x: list.map((row) => row.skewness ** 2),
    y: list.map((row) => row.kurtosis),
    mode: "markers",
    showlegend: false,
    marker: {
      size: list.map((row) => 7 + 11 * Math.sqrt(row.transitions / most)),
      color: list.map((row) => colour(classOf(row.from_state))),
      line: { color: colour("paper"), width: 1 },
      opacity: 0.8,
    },
    ...tooltips(list, (row) => [
      `${row.from_state}, before ${row.to_state}`,
      count(row.transitions, "stay"),
      `Skewness ${row.skewness}, kurtosis ${row.kurtosis}`,
    ]),
  };
  const title = (text) => ({ text, font: { size: 12 }, standoff: 8 });
  const plan = () => ({
    traces: [...knownShapes(right), dots],
    layout: {
      showlegend: true,
      legend: {
        orientation: "h",
        x: 0,
        y: 1,
        yanchor: "bottom",
        itemclick: false,
        itemdoubleclick: false,
      },
      xaxis: {
        title: title("Skewness squared: more lopsided →"),
        range: [-right / 40, right],
        showgrid: true,
      },
      yaxis: { title: title("← Kurtosis: heavier tails"), range: [bottom, 0] },
    },
  });
  return section(
    "shapes",
    "The shape of the stays",
    false,
    chart("Skewness and kurtosis of the stays", 340, plan),
    note(
      `The Cullen and Frey plot. Each dot is the stays in one state before one next state, if there are ${LEAST_STAYS_FOR_A_SHAPE} `,
      "or more. A dot near a family’s line suggests that family, but small samples understate heavy tails.",
    ),
  );
}

/** Where the classical families lie, as (skewness², kurtosis). */
function knownShapes(right) {
  const spreads = Array.from({ length: 80 }, (_, i) => 1 + (i / 79) ** 2 * Math.cbrt(right));
  const line = (name, x, y, dash) => ({ name, ...curve(x, y, "muted", { width: 1.25, dash }) });
  const point = (name, x, y, symbol) => ({
    ...curve([x], [y], "ink"),
    name,
    mode: "markers",
    marker: { symbol, size: 8, color: colour("ink") },
  });
  return [
    {
      ...curve([0, right, right, 0], [1, 1 + right, 3 + 1.5 * right, 3], "muted", { width: 0 }),
      name: "beta",
      fill: "toself",
      fillcolor: "#8793a022",
    },
    line("gamma", [0, right], [3, 3 + 1.5 * right], "dash"),
    line(
      "lognormal",
      spreads.map((w) => (w + 2) ** 2 * (w - 1)),
      spreads.map((w) => w ** 4 + 2 * w ** 3 + 3 * w ** 2 - 3),
      "dot",
    ),
    point("normal", 0, 3, "diamond-open"),
    point("exponential", 4, 9, "square-open"),
  ];
}
