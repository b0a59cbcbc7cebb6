// Why machines stopped: the Pareto chart, down to subcauses and single stops, and the jack-knife plot.

import { detailLink, view } from "./address.js";
import { chart, colour, guide, logAxis, shortened, tooltips } from "./charts.js";
import { frames, rows, rowsOf } from "./data.js";
import { moment } from "./dates.js";
import { aside, figure, h, named, note, placeIn, quoted, section, withId } from "./elements.js";
import { amount, count, hours, hoursLong, number, percent } from "./numbers.js";
import { bar, firstOf, MACHINE_COLUMN, runningColumn, table } from "./tables.js";

const CAUSES_AT_FIRST_SIGHT = 12;
const STOPS_AT_FIRST_SIGHT = 20;

const classOf = (row) => (row.is_failed ? "failed" : "stopped");
const causeText = (name) => name ?? "(none given)";
export const causeName = (name) => named(causeText(name));
const quotedCause = (name) => quoted(causeText(name));
export const fullCause = (row) => [
  causeName(row.cause),
  row.subcause && aside(" ", named(row.subcause)),
];

export function causeSentence(scope) {
  const [first] = scope.rows("causes");
  if (!first) return false;
  const cause = quotedCause(first.cause);
  if (!first.hours)
    return ["The commonest cause was ", cause, `, with ${count(first.stops, "stop")}.`];
  const share = first.of > 1 ? `, ${percent(first.share)} of the downtime` : "";
  return [cause, ` took ${hours(first.hours)}${share}.`];
}

export function causesSection(scope) {
  const list = scope.rows("causes");
  if (list.length === 0) return false;
  const cause = list.find((row) => (row.cause ?? "") === view().cause);
  return section(
    "causes",
    "Causes",
    causeSentence(scope),
    pareto(list, "cause", cause, { subcause: undefined }),
    cause
      ? causeDetail(scope, cause)
      : note(h("span", { className: "on-screen" }, "Choose a cause for its subcauses and stops.")),
    withId("jack-knife", jackKnife(list)),
  );
}

/** `field` is cause or subcause. Choosing the `chosen` row again lets go of it. */
function pareto(list, field, chosen, keys) {
  const measure = list[0].hours ? "hours" : "stops";
  const [shown, more] = firstOf(list, CAUSES_AT_FIRST_SIGHT, field);
  function name(row) {
    const choice = { [field]: row === chosen ? undefined : (row[field] ?? ""), ...keys };
    return detailLink(`${field}-${row.rank}`, choice, causeName(row[field]), row === chosen);
  }
  const isTimed = measure === "hours";
  return [
    table(shown, [
      [field === "cause" ? "Cause" : "Subcause", name, "name"],
      ["", (row) => bar((row[measure] ?? 0) / list[0][measure], classOf(row)), "plot"],
      isTimed && ["Hours", (row) => amount(row.hours)],
      ["Stops", (row) => number(row.stops)],
      isTimed && ["Share", (row) => percent(row.share), "wide"],
      isTimed && runningColumn(list),
      list.some((row) => row.cost !== null) && ["Cost", (row) => number(row.cost), "wide"],
    ]),
    more,
    list[0].of > list.length &&
      note(`This report has the first ${list.length} of ${count(list[0].of, field)}.`),
  ];
}

function causeDetail(scope, cause) {
  const subcauses = scope.rows("subcauses").filter((row) => row.cause === cause.cause);
  const subcause = subcauses.find((row) => (row.subcause ?? "") === view().subcause);
  const stops = rowsOf("stops", cause.cause, "cause").filter(
    (row) => scope.has(row.machine) && (!subcause || row.subcause === subcause.subcause),
  );
  const name = quotedCause(cause.cause);
  const title = [quotedCause(cause.cause), subcause && [", ", quotedCause(subcause.subcause)]];
  const divided =
    subcauses.length > 0 &&
    figure(["The subcauses of ", name], pareto(subcauses, "subcause", subcause));
  const listed = figure(["The stops for ", title], stopsTable(stops, scope.period, MACHINE_COLUMN));
  return h("div", { className: "detail" }, withId("subcauses", divided), withId("stops", listed));
}

/** Those of the stops that touch the period, longest first. */
export function stopsTable(stops, period, firstColumn) {
  const [opens, closes] = [period.opens / 1000, period.closes / 1000];
  const list = stops.filter(
    (row) => row.opens < closes && (row.opens >= opens || row.closes > opens),
  );
  const [shown, more] = firstOf(list, STOPS_AT_FIRST_SIGHT, "stops");
  const [{ len }] = rows("all_stops");
  return [
    shown.length > 0 &&
      table(shown, [
        firstColumn,
        ["Began", (row) => moment(row.started_at), "name"],
        ["Hours", (row) => amount(row.hours)],
        list.some((row) => row.cost !== null) && ["Cost", (row) => number(row.cost), "wide"],
        ["File and row", (row) => aside(row.file ? placeIn(row) : "a gap in the log"), "name"],
      ]),
    more,
    note(
      "Longest first, each with all its hours, also those outside the period. ",
      len > frames.stops.machine.length &&
        `Of the fleet’s ${count(len, "stop")}, this report has only the longest of each cause and month; the table stops has all.`,
    ),
  ];
}

function jackKnife(causes) {
  const list = causes.filter((row) => row.stops > 0 && row.mean_hours > 0);
  if (list.length < 3) return false;
  const [{ usual_stops, usual_hours }] = list;
  const trace = {
    x: list.map((row) => row.stops),
    y: list.map((row) => row.mean_hours),
    mode: "markers+text",
    textposition: "top center",
    textfont: { color: colour("ink") },
    cliponaxis: false,
    marker: { size: 9, color: list.map((row) => colour(classOf(row))) },
    ...tooltips(list, (row) => [
      causeText(row.cause),
      `${count(row.stops, "stop")} of ${hoursLong(row.mean_hours)}`,
    ]),
  };
  const corner = (text, x, y) => ({ text, x, y, xref: "paper", yref: "paper", showarrow: false });
  const layout = {
    margin: { l: 8, r: 24, t: 8, b: 8 },
    xaxis: logAxis("Stops", [...trace.x, usual_stops], 0.25),
    yaxis: logAxis("Hours a stop", [...trace.y, usual_hours], 0.25),
    shapes: [guide("x", usual_stops), guide("y", usual_hours)],
    annotations: [
      corner("Acute: long", 0, 1),
      corner("Both", 1, 1),
      corner("Chronic: frequent", 1, 0),
    ],
  };
  const plan = (width) => ({
    traces: [{ ...trace, text: sparseLabels(list, layout, width) }],
    layout,
  });
  return figure(
    "Long or frequent?",
    chart("Each cause’s number of stops against their mean length", 300, plan),
    note(
      "The lines mark the mean cause’s stops and the mean stop’s length. Shorten what lies above, and prevent what lies to the right.",
    ),
  );
}

/** The first causes' names, but for those that would run into an earlier one or into a dot. */
function sparseLabels(list, { xaxis, yaxis }, width) {
  const along = ({ range: [low, high] }, value) => (Math.log10(value) - low) / (high - low);
  const dots = list.map((row) => ({
    x: width * along(xaxis, row.stops),
    y: 240 * along(yaxis, row.mean_hours),
    reach: 4,
  }));
  const labels = [];
  return list.map((row, i) => {
    const label = {
      x: dots[i].x,
      y: dots[i].y + 13,
      reach: 3.5 * Math.min(causeText(row.cause).length, 22),
    };
    const collides = (other) =>
      Math.abs(other.x - label.x) < other.reach + label.reach && Math.abs(other.y - label.y) < 11;
    if (labels.length >= CAUSES_AT_FIRST_SIGHT || [...labels, ...dots].some(collides)) return "";
    labels.push(label);
    return shortened(causeText(row.cause), 22);
  });
}
