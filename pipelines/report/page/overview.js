// What the fleet's view and a machine's have in common.

import { facts, LOW_COVERAGE } from "./data.js";
import { dateRange, daysIn, inPeriod } from "./dates.js";
import { aside, cautions, h, named, note, quoted, section, swatch } from "./elements.js";
import { amount, count, hours, hoursLong, number, percent, points, roughly } from "./numbers.js";
import { bar, table } from "./tables.js";

export const headline = (before, stressed, after) =>
  h("h1", {}, before, h("em", {}, stressed), after, ".");
export const readyHeadline = (subject, { observed_readiness }, period) =>
  headline(
    [subject, " was ready "],
    percent(observed_readiness),
    ` of the time${inPeriod(period)}`,
  );

/** The hours and key figures under a headline, and the reasons to doubt them. */
export function headerFigures(row, ...sentences) {
  const doubts = cautions([coverageCaution(row), ...sentences]);
  return [hoursByClass(row), keyFigures(row), whoseFigures(row), doubts];
}

/** The counted hours by class. It is also the legend of the page's colours. */
function hoursByClass(row) {
  const parts = [
    ["ready", "Ready", row.ready_hours],
    ["stopped", "Stopped", row.stopped_hours],
    ["failed", "Failed", row.failed_hours],
  ].filter(([, , time]) => time > 0);
  const bars = parts.map(([name, , time]) => bar(time / row.counted_hours, name));
  const key = parts.map(([name, title, time]) =>
    h("span", {}, swatch(name), `${title} `, aside(hours(time))),
  );
  return [
    h("div", { className: "split" }, bars),
    h(
      "p",
      { className: "key" },
      key,
      aside(`Long-run readiness, by the model: ${percent(row.readiness)}`),
    ),
  ];
}

function keyFigures(row) {
  const pair = (name, value) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return h(
    "dl",
    { className: "figures" },
    pair(row.failures === 1 ? "Failure" : "Failures", number(row.failures)),
    pair("Ready time per failure (MTBF)", hoursLong(row.mtbf_hours)),
    pair("Failed time per failure (MTTR)", hoursLong(row.mttr_hours)),
    pair("Time that the logs cover", percent(row.coverage)),
  );
}

/** Each of the `lines` that says anything stands by itself. */
export function lede(...lines) {
  const all = lines.map((line) => h("span", { className: "sentence" }, line));
  const said = all.filter((line) => line.textContent.trim());
  return h("p", { className: "lede" }, said);
}

function coverageCaution(row) {
  return (
    row.coverage < LOW_COVERAGE &&
    `The logs cover only ${percent(row.coverage)} of the time that their source spans. ` +
      `Nothing is known of the other ${hours(row.unknown_hours)}, and no figure here counts them.`
  );
}

/** For a group whose figures are not all of the same machines. */
function whoseFigures({ machines, failure_machines, logged_machines }) {
  return (
    Math.min(machines, failure_machines) < logged_machines &&
    note(
      `Of ${count(logged_machines, "machine")}, readiness is known for ${number(machines)}, and `,
      `failures are counted for ${number(failure_machines)}. These may be different machines, since `,
      "some logs do not say how long a stop lasts, and others do not count failures.",
    )
  );
}

function leverName({ lever, from_state, to_state }) {
  if (lever === "shorter") return ["Making ", quoted(from_state), " 10% shorter"];
  return ["Going from ", quoted(from_state), " to ", quoted(to_state), " 10% less often"];
}

/** Hours gained over `span`: by the month or year, if the logs cover enough of the calendar. */
function gain(gained, span) {
  const monthly = gained / (daysIn(span) / 30.4375);
  if (span.counted_hours > daysIn(span)) {
    if (daysIn(span) > 31 && monthly >= 1) return `${hours(roughly(monthly))} a month`;
    if (daysIn(span) >= 365) return `${hours(roughly(12 * monthly))} a year`;
  }
  return `${hours(roughly(gained))} in the ${amount(span.counted_hours)} counted`;
}

export function leverSection(id, levers, span) {
  if (levers.length === 0) return false;
  const gained = h("strong", {}, gain(levers[0].hours_gained, span));
  return section(
    id,
    "What would help",
    [leverName(levers[0]), " would gain about ", gained, "."],
    table(levers, [
      ["Change", leverName, "name"],
      ["", (row) => bar(row.hours_gained / levers[0].hours_gained, "ready"), "plot narrow wide"],
      ["Long-run readiness", (row) => `+${points(row.hours_gained / span.counted_hours)}`],
      ["Hours gained", (row) => amount(row.hours_gained)],
    ]),
    note(
      `What the model expects of each change by itself, from ${dateRange(span)}. Gains do not add up.`,
    ),
  );
}

export function masthead(...details) {
  const title = h("strong", {}, named(facts().title));
  const rest = h("span", {}, details.filter(Boolean).join(" · "));
  return h("p", { className: "masthead" }, title, rest);
}

export function footer() {
  const definitions = note(
    "Readiness is the share of counted time spent in a ready state. Long-run readiness is the share ",
    "that the model expects if the machines go on in the same way. Stopped is not ready, though ",
    "nothing is broken. Excluded time, such as nights off, and unknown time are not counted. A stay ",
    `is one unbroken spell in a state. Times are in ${facts().timezone}. Written by fleet-readiness `,
    "from its published tables, which hold every figure in full.",
  );
  return h("footer", {}, definitions);
}
