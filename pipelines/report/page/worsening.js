// What is getting worse, as of the logs' end.

import { machineLink } from "./address.js";
import { chart, colour, curve, guide, tooltips } from "./charts.js";
import { frames, rows, rowsOf } from "./data.js";
import { clock, day } from "./dates.js";
import { aside, figure, multiples, named, nameList, note, section } from "./elements.js";
import { amount, count } from "./numbers.js";

const WORSENING_CHARTS = 6;

const worseIn = (scope) => rows("worsening").filter((row) => scope.has(row.machine));

export function worseningSentence(scope) {
  const list = worseIn(scope);
  if (list.length === 0) return false;
  const total = scope.group ? list.length : list[0].of;
  const names = list.slice(0, 3).map((row) => machineLink(row.machine));
  return ["Failing more often than before: ", nameList(names, total), "."];
}

export function worseningSection(scope) {
  const list = worseIn(scope);
  const pools = [...new Set(frames.by_age.pool)];
  if (list.length === 0 && pools.length === 0) return false;
  return section(
    "worsening",
    list.length > 0 ? "Getting worse" : "With age",
    worseningSentence(scope),
    multiples(list.slice(0, WORSENING_CHARTS).map(cumulativeChart), pools.map(ageChart)),
    note(
      "A line that bends upwards is failing more often. ",
      list.length > 0 && "These are beyond chance, over each machine’s whole history or of late. ",
      list.length > WORSENING_CHARTS && "The table failure_trends has them all.",
    ),
  );
}

function cumulativeChart({ machine, since, times, counts }) {
  const traces = times && [curve(times.map(clock), counts, "failed", { width: 1.75 }, "x+y")];
  const layout = {
    xaxis: { type: "date", nticks: 4, tickangle: 0 },
    yaxis: { rangemode: "tozero" },
    shapes: [guide("x", since)],
  };
  return figure(
    [machineLink(machine), aside(` since about ${day(since)}`)],
    times && chart("Its failed stops so far", 170, () => ({ traces, layout })),
  );
}

function ageChart(pool) {
  const list = rowsOf("by_age", pool, "pool");
  const values = (column) => list.map((row) => row[column]);
  const steps = (column, width) =>
    curve(values("age_days"), values(column), "failed", { width, shape: "hv" });
  const traces = [
    steps("mean_failures_low", 0),
    { ...steps("mean_failures_high", 0), fill: "tonexty", fillcolor: colour("rule") },
    {
      ...steps("mean_failures", 1.75),
      ...tooltips(list, (row) => [
        `${amount(row.mean_failures)} failures by ${amount(row.age_days)} days`,
        count(row.machines, "machine"),
      ]),
    },
  ];
  const layout = { xaxis: { title: { text: "Days in service" } }, yaxis: { rangemode: "tozero" } };
  const plan = () => ({ traces, layout });
  return figure(
    ["Failures of a machine by age", aside(" ", named(pool === "all" ? "whole fleet" : pool))],
    chart("The mean number of failures by age, with its 95% interval", 170, plan),
  );
}
