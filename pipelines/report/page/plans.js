// What to do: levers by cause, parts and their plans, and spares. All are the whole fleet's, as of now.

import { detailLink, view } from "./address.js";
import { causeName, fullCause } from "./causes.js";
import { chart, colour, curve, guide, logAxis, tooltips } from "./charts.js";
import { frames, rows, rowsOf } from "./data.js";
import { aside, figure, itemList, multiples, named, note, quoted, section } from "./elements.js";
import {
  amount,
  count,
  hoursLong,
  interval,
  NOT_KNOWN,
  number,
  percent,
  roughly,
} from "./numbers.js";
import { firstOf, MACHINE_COLUMN, table } from "./tables.js";

const PATTERNS = { wear_out: "wears out", random: "fails at random", early: "fails early" };
const PLANS = { run_to_failure: "run to failure", too_few_failures: "too few failures" };
const AGAINST_RENEWING = {
  no_wear_out: "it is not shown to wear out",
  renewal_costs_more: "a renewal costs as much as a failure, or more",
  saves_too_little: "renewing would save under 1%",
};
const DUE_AT_FIRST_SIGHT = 5;
const OF_THE_FLEET = "Of the whole fleet, as of the logs’ end. ";

export function adviceSection() {
  const [sentences, levers] = [frames.advice.sentence, rows("cause_levers")];
  if (sentences.length === 0) return false;
  return section(
    "advice",
    "What to do",
    false,
    itemList("ol", "advice", sentences),
    levers.length > 0 &&
      table(levers, [
        ["If its stops were", (row) => [causeName(row.cause), aside(` 10% ${row.lever}`)], "name"],
        ["Hours a month", (row) => amount(row.hours_per_month)],
        levers[0].saving_per_month !== null && [
          "Saving a month",
          (row) => number(row.saving_per_month),
        ],
      ]),
    note(OF_THE_FLEET, "Gains do not add up."),
  );
}

function planText({ advice, renew_at_hours }) {
  return advice === "renew"
    ? `renew at ${hoursLong(renew_at_hours)}`
    : (PLANS[advice] ?? NOT_KNOWN);
}

function partSentence(part) {
  if (part.shape === null)
    return [quoted(part.part), ` has no law yet, with ${count(part.failures, "failure")}.`];
  const against = AGAINST_RENEWING[part.reason_of_plan];
  return [
    quoted(part.part),
    ` ${PATTERNS[part.pattern]}: a tenth fail within ${amount(part.b10_hours)} ${part.clock} hours. `,
    part.advice === "renew" &&
      `Renewing it at ${amount(part.renew_at_hours)} saves about ${number(roughly(part.saving_per_year))} a year.`,
    part.reason_of_plan === "past_oldest_life" &&
      ` That is a guess: none was seen to last over ${amount(part.oldest_hours)} hours.`,
    against && `Run it to failure, as ${against}.`,
  ];
}

export function partsSection(scope) {
  const list = rows("parts");
  if (list.length === 0) return false;
  const part = list.find((row) => row.part === view().part) ?? list[0];
  const name = (row) =>
    detailLink(`part-${list.indexOf(row)}`, { part: row.part }, named(row.part), row === part);
  const digits = (value) => number(value, 2);
  const due = rowsOf("due", part.part, "part").filter((row) => scope.has(row.machine));
  return section(
    "parts",
    "Parts",
    partSentence(part),
    table(list, [
      ["Part", name, "name"],
      ["Failures", (row) => number(row.failures), "wide"],
      ["Shape", (row) => digits(row.shape)],
      ["95% interval", (row) => aside(interval(row.shape_low, row.shape_high, digits)), "wide"],
      ["Pattern", (row) => PATTERNS[row.pattern] ?? NOT_KNOWN, "name"],
      list.some((row) => row.advice) && ["Plan", planText, "name"],
    ]),
    note(
      OF_THE_FLEET,
      part.of > list.length && `The first ${list.length} of ${count(part.of, "part")}.`,
    ),
    multiples(weibullPlot(part), costCurve(part)),
    due.length > 0 &&
      figure(
        "Next due",
        table(due.slice(0, DUE_AT_FIRST_SIGHT), [
          MACHINE_COLUMN,
          ["Age", (row) => hoursLong(row.age_hours)],
          ["Due", (row) => (row.due_in_hours > 0 ? `in ${hoursLong(row.due_in_hours)}` : "now")],
        ]),
      ),
  );
}

function weibullPlot({ ages, failed_shares, shape, scale_hours }) {
  if (ages.length === 0) return false;
  const height = (share) => Math.log(-Math.log(1 - share));
  const fitted = (age) => shape * Math.log(age / scale_hours);
  const ends = [ages[0], ages.at(-1)];
  const traces = [
    curve(ends, ends.map(fitted), "muted", { width: 1.5 }),
    {
      x: ages,
      y: failed_shares.map(height),
      mode: "markers",
      marker: { size: 5, color: colour("failed") },
      ...tooltips(ages, (age) => [
        `${percent(failed_shares[ages.indexOf(age)])} failed by ${hoursLong(age)}`,
      ]),
    },
  ];
  const marks = [0.01, 0.1, 1, 10, 50, 90, 99.9];
  const tickvals = marks.map((mark) => height(mark / 100));
  const yaxis = { tickvals, ticktext: marks.map((mark) => `${mark}%`) };
  const layout = { xaxis: logAxis("Age, hours", ages, 0.05), yaxis };
  return figure(
    ["Failed by age", aside(" on Weibull paper")],
    chart("The lives, and the line of their Weibull law", 220, () => ({ traces, layout })),
  );
}

function costCurve(part) {
  if (part.plan_ages.length === 0) return false;
  const unplanned = part.run_to_failure_cost_per_hour;
  const trace = curve(part.plan_ages, part.plan_costs, "ready", { width: 2 }, "x+y");
  const layout = {
    xaxis: { title: { text: "Age at renewal, hours" }, hoverformat: ".3~r" },
    yaxis: { range: [0, 1.6 * unplanned], hoverformat: ".3~r" },
    shapes: [
      guide("y", unplanned),
      ...(part.advice === "renew" ? [guide("x", part.renew_at_hours)] : []),
    ],
  };
  return figure(
    ["Cost an hour", aside(" beside running to failure")],
    chart("The cost an hour by the age at renewal", 220, () => ({ traces: [trace], layout })),
  );
}

export function sparesSection() {
  const list = rows("spares");
  if (list.length === 0) return false;
  const [shown, more] = firstOf(list, 10, "spares");
  const columns = list[0].horizon_days.flatMap((days, i) => [
    [`Expected in ${days} days`, (row) => amount(row.expected_stops[i]), i > 0 ? "wide" : ""],
    [`Hold for ${days} days`, (row) => number(row.stops_high[i])],
  ]);
  return section(
    "spares",
    "Spares",
    false,
    table(shown, [["Failures of", fullCause, "name"], ...columns]),
    more,
    note(
      OF_THE_FLEET,
      "So many are enough 19 times in 20. ",
      list[0].of > list.length && "The table demand has the rarer ones.",
    ),
  );
}
