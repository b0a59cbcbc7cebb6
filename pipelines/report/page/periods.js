// Charts by period: lines of shares, and the heat map.

import { changed, machineAddress } from "./address.js";
import { chart, colour, guide, laneAxis, tooltips } from "./charts.js";
import { descending, find, greatest, least, rowsOf } from "./data.js";
import { inPeriod, periodName, periodPhrase } from "./dates.js";
import { figure, note, section } from "./elements.js";
import { go } from "./navigation.js";
import { count, hours, hoursLong, longRun, percent } from "./numbers.js";
import { AFRESH, inPeriods, periodsAround, periodsOf } from "./scope.js";
import { endsOf, scaleOf } from "./tables.js";

const PERIOD_LENGTHS = { day: [0, 1], week: [0, 7], month: [1, 0], quarter: [3, 0], year: [12, 0] };
const LONGEST_GAP = 6;

const fullestOf = (list) => greatest(list.map((row) => row.counted_hours));

/** An axis of periods by number, with as many names as fit, and always the latest. */
function periodAxis(kind, starts, width) {
  const leastStep = Math.ceil(starts.length / Math.max(1, Math.floor(width / 85)));
  const round = { day: [1, 2, 7, 14], month: [1, 2, 3, 4, 6, 12, 24] }[kind] ?? [];
  const step = round.find((each) => each >= leastStep) ?? leastStep;
  const tickvals = starts.map((_, i) => i).filter((i) => (starts.length - 1 - i) % step === 0);
  const ticktext = tickvals.map((i) => (starts[i] ? periodName(kind, starts[i]) : "…"));
  return { tickvals, ticktext, tickangle: 0, range: [-0.5, starts.length - 0.5] };
}

/** Shares by period. Lines are {list, share, hollow, dotted, tooltip}; `share` names a column.
 * With a `chosen` period, that is marked, and a click chooses another. */
export function periodChart(kind, lines, height, chosen) {
  const starts = everyPeriod(
    kind,
    lines.flatMap((line) => line.list),
  );
  const traces = lines.map(({ list, share, hollow, dotted, tooltip }) => {
    const slots = slotsOf(starts, list);
    const tone = colour(dotted ? "muted" : "ready");
    const [low, high] = endsOf(share);
    const reach = (to, from) => slots.map((r) => (r?.[low] == null ? null : r[to] - r[from]));
    const bars = { array: reach(high, share), arrayminus: reach(share, low), width: 0 };
    return {
      y: slots.map((row) => row?.[share] ?? null),
      mode: "lines+markers",
      cliponaxis: false,
      line: { color: tone, width: 1.75, dash: dotted ? "dot" : "solid" },
      marker: {
        size: starts.length > 40 ? 4 : 8,
        color: slots.map((row) => (row && hollow?.(row) ? colour("paper") : tone)),
        line: { color: tone, width: 1.5 },
      },
      error_y: { ...bars, color: colour("ready-pale"), thickness: starts.length > 40 ? 2 : 5 },
      ...tooltips(slots, (row) => [periodPhrase(kind, row.period_start), ...tooltip(row)]),
    };
  });
  const [shares, lows, highs] = [0, 1, 2].map((n) =>
    lines.flatMap(({ list, share }) =>
      list.map((row) => row[[share, ...endsOf(share)][n]] ?? null),
    ),
  );
  // One very wide interval must not flatten the line: it runs off the chart instead.
  const floor = 1 - 2 * (1 - least(shares));
  const [from, to] = scaleOf([
    ...shares,
    ...lows.map((low) => low && Math.max(low, floor)),
    ...highs,
  ]);
  const range = [from - (to - from) / 25, to + (to - from) / 25];
  const place = chosen?.period === kind ? starts.indexOf(chosen.period_start) : -1;
  const keyAt = (x) => lines[0].list.find((row) => row.period_start === starts[x]).key;
  return chart(`By ${kind}`, height, (width) => ({
    traces,
    layout: {
      margin: { l: 8, r: 28, t: 8, b: 8 },
      xaxis: periodAxis(kind, starts, width - 70),
      yaxis: { tickformat: ".4~%", nticks: 6, range },
      shapes: place < 0 ? [] : [guide("x", place)],
    },
    onClick: chosen && ((point) => go(changed({ period: keyAt(point.x), ...AFRESH }))),
  }));
}

/** The readiness of a machine or a group, in the periods around the chosen one. */
export function trendSection(id, history, period, tooltip, remark = "") {
  const list = inPeriods(periodsAround(period), history).filter(
    (row) => row.observed_readiness !== null,
  );
  if (list.length < 2) return false;
  const kind = list[0].period;
  const ranked = descending(list, "observed_readiness");
  const at = (row) => `${percent(row.observed_readiness)}${inPeriod(row)}`;
  const fullest = fullestOf(list);
  const hollow = (row) => row.counted_hours < fullest / 4;
  return section(
    id,
    `By ${kind}`,
    `Readiness ranged from ${at(ranked.at(-1))} to ${at(ranked[0])}.`,
    periodChart(kind, [{ list, share: "observed_readiness", hollow, tooltip }], 220, period),
    note(
      remark,
      list.some((row) => row.readiness_low != null) &&
        "A band is the 95% interval of the long-run readiness, by the model. ",
      list.some(hollow) && `A hollow dot rests on under a quarter of the fullest ${kind}’s hours.`,
      latestOnly(kind),
    ),
  );
}

/** Says so if the periods of this kind that the report has are not all that there were. */
function latestOnly(kind) {
  const held = periodsOf(kind);
  const isCut = held[0].period_start > periodsOf("all")[0].first_day;
  return isCut && ` This report has only the latest ${count(held.length, kind)}.`;
}

/** The row of each of these periods, if it has one. */
function slotsOf(starts, list) {
  const byStart = new Map(list.map((row) => [row.period_start, row]));
  return starts.map((start) => byStart.get(start));
}

/** The periods' first days from the first row's to the last's. A long gap shrinks to one null. */
function everyPeriod(kind, list) {
  const known = [...new Set(list.map((row) => row.period_start))].sort();
  return known.flatMap((start, i) => {
    const gap = [];
    for (let next = nextPeriod(kind, start); next < known[i + 1]; next = nextPeriod(kind, next)) {
      if (gap.push(next) > LONGEST_GAP) return [start, null];
    }
    return [start, ...gap];
  });
}

function nextPeriod(kind, start) {
  const [months, days] = PERIOD_LENGTHS[kind];
  const date = new Date(start);
  date.setUTCMonth(date.getUTCMonth() + months, date.getUTCDate() + days);
  return date.toISOString().slice(0, 10);
}

export function heatMap(machines, period) {
  const periods = periodsAround(period);
  const histories = machines
    .map((row) => inPeriods(periods, rowsOf("machines", row.machine)))
    .filter((list) => list.length);
  // A few minutes of log would pass for a perfect month.
  const thinOf = (list) => list.filter((row) => row.counted_hours < fullestOf(list) / 20);
  const thin = new Set(histories.flatMap(thinOf));
  if (periods.length < 2 || histories.length === 0) return false;
  const kind = periods[0].period;
  const starts = everyPeriod(kind, periods);
  const cells = histories.map((list) => slotsOf(starts, list));
  const names = histories.map(([row]) => row.machine);
  const shares = histories
    .flat()
    .filter((row) => !thin.has(row))
    .map((row) => row.observed_readiness)
    .sort((a, b) => a - b);
  // A few dreadful periods would otherwise leave all the others equally pale.
  const palest = shares.at(-1);
  const darkest = Math.min(
    shares[Math.floor(shares.length / 50)],
    palest - (1 - palest) / 5 - 1e-6,
  );
  const hasFigures = (width) => (width - 110) / starts.length > 48;
  const lines = (row) => [row.machine, periodPhrase(kind, row.period_start), ...periodLines(row)];
  const label = (row) =>
    !row
      ? ""
      : thin.has(row)
        ? `(${hoursLong(row.counted_hours)})`
        : percent(row.observed_readiness);

  const plan = (width) => ({
    traces: [
      {
        type: "heatmap",
        z: cells.map((line) =>
          line.map((row) => (thin.has(row) ? null : (row?.observed_readiness ?? null))),
        ),
        zmin: darkest,
        zmax: palest,
        colorscale: [
          [0, colour(hasFigures(width) ? "heat" : "heat-strong")],
          [1, colour("heat-none")],
        ],
        showscale: false,
        xgap: width / starts.length > 8 ? 2 : 0,
        ygap: 2,
        text: cells.map((line) => line.map(label)),
        texttemplate: hasFigures(width) ? "%{text}" : "",
        textfont: { size: 12, color: colour("ink") },
        hoverinfo: "text",
        hoverongaps: false,
        hovertext: cells.map((line) => tooltips(line, lines).hovertext),
      },
    ],
    layout: {
      margin: { l: 8, r: starts.length > 12 ? 28 : 0, t: 0, b: 8 },
      xaxis: periodAxis(kind, starts, width - 90),
      yaxis: laneAxis(names, width),
    },
    onClick: ({ x, y }) =>
      find("models", names[y]) && go(machineAddress(names[y], { period: cells[y][x].key })),
  });
  const beyond = shares[0] < darkest ? " or less" : "";
  const scale = `A stronger shade is less ready: from ${percent(palest)} to ${percent(Math.max(darkest, 0))}${beyond}.`;
  return figure(
    `Each machine, by ${kind}`,
    chart(`Readiness of each machine by ${kind}`, 26 * names.length + 32, plan),
    note(
      scale,
      cells.flat().includes(undefined) && " A blank has no counted time.",
      thin.size > 0 &&
        ` A ${kind} with under a twentieth of the machine’s usual hours has no shade or share.`,
      latestOnly(kind),
    ),
  );
}

export function periodLines(row) {
  return [
    `Ready ${percent(row.observed_readiness)}`,
    `Long-run readiness ${longRun(row)}`,
    `${hours(row.counted_hours)}, ${count(row.failures, "failure")}`,
  ];
}
