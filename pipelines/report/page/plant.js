// Machines that are known only by their failures or monthly counts, and systems of machines.

import { rows, rowsOf, sum } from "./data.js";
import { dateRange, periodPhrase } from "./dates.js";
import { aside, figure, h, multiples, named, note, section } from "./elements.js";
import { amount, count, hours, hoursLong, interval, number, percent, plural } from "./numbers.js";
import { periodChart } from "./periods.js";
import { MACHINES_A_SCREEN } from "./ranking.js";
import { firstOf, MACHINE_COLUMN, shareColumn, table } from "./tables.js";

const COUNT_CHARTS = 6;

export function instantsSection(machines) {
  if (machines.length === 0) return false;
  const [list, more] = firstOf(machines, MACHINES_A_SCREEN, "instants");
  return section(
    "instants",
    "Failures of unknown length",
    `Readiness is not known for ${count(machines.length, "machine")}, whose logs do not say how long a stop lasts.`,
    table(list, [
      ["Machine", (row) => named(row.machine), "name"],
      ["Failures", (row) => number(row.failures)],
      ["MTBF", (row) => hoursLong(row.mtbf_hours)],
    ]),
    more,
  );
}

export function countsSection() {
  const list = rows("counted");
  if (list.length === 0) return false;
  const failures = count(sum(list.map((row) => row.failures)), "failure");
  const range = (row) => aside(interval(row.availability_low, row.availability_high));
  const isAll = list[0].of === list.length;
  return section(
    "counts",
    "Failure counts",
    isAll && `${failures} took ${hours(sum(list.map((row) => row.repair_hours)))} to repair.`,
    table(list, [
      ["Machine", (row) => named(row.machine), "name"],
      shareColumn(list, "availability", "plot wide"),
      ["Available", (row) => percent(row.availability)],
      ["95% interval", range, "wide"],
      ["Failures", (row) => number(row.failures)],
      ["MTBF", (row) => hoursLong(row.mtbf_hours)],
      ["MTTR", (row) => hoursLong(row.mttr_hours)],
    ]),
    note(
      "Available is all the time not spent in repair; the intervals assume exponential lives and repairs. ",
      list[0].period !== "all" && `Each machine’s latest ${list[0].period}. `,
      !isAll && `The ${list.length} least available of ${count(list[0].of, "machine")}.`,
    ),
    multiples(list.slice(0, COUNT_CHARTS).map(countChart)),
  );
}

function countChart({ machine }) {
  const list = rowsOf("counted_periods", machine).filter((row) => row.availability !== null);
  if (list.length < 2) return false;
  const kind = list[0].period;
  const tooltip = (row) => [
    `Available ${percent(row.availability)}`,
    `${count(row.failures, "failure")}, ${hours(row.repair_hours)} of repair`,
  ];
  const line = { list, share: "availability", tooltip };
  return figure([named(machine), `, by ${kind}`], periodChart(kind, [line], 170));
}

export function systemsSection() {
  const list = rows("systems");
  if (list.length === 0) return false;
  const { of } = list[0];
  const cut =
    of > list.length && note(`The ${list.length} least available of ${count(of, "system")}.`);
  return section("systems", "Systems", false, list.map(systemBlock), cut);
}

function systemBlock(row) {
  const parts = rowsOf("components", row.system, "system");
  const when = row.period === "all" ? "" : ` of ${periodPhrase(row.period, row.period_start)}`;
  const modelled =
    row.availability === null
      ? " has no figure from its model, since one of its machines has no record. "
      : ` is up ${percent(row.availability)} of the time, by its model${when}. `;
  const observed =
    row.observed_availability !== null &&
    `The logs show ${percent(row.observed_availability)} over ${hours(row.observed_hours)}. `;
  const failures =
    row.failures_per_year !== null &&
    `Expect ${plural(amount(row.failures_per_year), "outage")} a year`;
  const cost = row.cost_per_year ? `, at a cost of ${number(row.cost_per_year)}.` : ".";
  return h(
    "div",
    { className: "system" },
    h(
      "p",
      { className: "finding" },
      h("strong", {}, named(row.system)),
      modelled,
      observed,
      failures && [failures, cost],
    ),
    systemChart(row.system),
    parts.length > 0 &&
      table(parts, [
        ["Component", (part) => named(part.component), "name wide"],
        MACHINE_COLUMN,
        ["Outages", (part) => number(part.outages)],
        ["Hours down", (part) => amount(part.down_hours)],
        ["Mean life", (part) => hoursLong(part.mean_life_hours)],
        ["Mean repair", (part) => hoursLong(part.mean_repair_hours)],
      ]),
    note(
      `With the rates of ${dateRange(row)}.`,
      parts[0]?.of > parts.length &&
        ` The ${parts.length} of ${parts[0].of} components that were down longest.`,
    ),
  );
}

function systemChart(system) {
  const periods = rowsOf("system_periods", system, "system");
  const tooltip = (row) => [
    `Model ${percent(row.availability)}`,
    row.observed_availability !== null && `Observed ${percent(row.observed_availability)}`,
  ];
  const lines = ["observed_availability", "availability"]
    .map((share) => ({ share, list: periods.filter((row) => row[share] !== null), tooltip }))
    .map((line) => ({ ...line, dotted: line.share !== "availability" }))
    .filter((line) => line.list.length > 1);
  if (lines.length === 0) return false;
  const kind = periods[0].period;
  const key =
    lines.some((line) => line.dotted) &&
    note("The solid line is the model, the dotted one the logs.");
  return h("figure", {}, periodChart(kind, lines, 180), key);
}
