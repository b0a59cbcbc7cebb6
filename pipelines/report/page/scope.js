// The period and the group that a view is of, and the controls that choose them.

import { changed, keyed } from "./address.js";
import { facts, frames, rowsOf } from "./data.js";
import { periodName } from "./dates.js";
import { aside, h } from "./elements.js";
import { go } from "./navigation.js";

const KIND_ORDER = ["all", "year", "quarter", "month", "week", "day"];
const PERIODS_AT_A_GLANCE = 120;

/** `unknown` lists what the address asks for and the report lacks. */
export function scopeOf(asked) {
  const unknown = [];
  function chosen(frame, column, what) {
    const [row] = rowsOf(frame, asked[what], column);
    if (row || asked[what] === "" || asked[what] === facts()[what]) return row;
    unknown.push(`the ${what} ${asked[what]}`);
    return rowsOf(frame, facts()[what], column)[0];
  }
  const [period, group] = [chosen("periods", "key", "period"), chosen("groups", "group", "group")];
  const members = group && new Set(group.machines);
  const name = group?.group ?? "";
  return {
    unknown,
    period,
    group,
    has: (machine) => !members || members.has(machine),
    /** The group's rows of a frame, in the period or in another. */
    rows: (frame, key = period?.key) =>
      rowsOf(frame, key, "key").filter((row) => row.group === name),
    totals: rowsOf("totals", name, "group"),
  };
}

export const periodsOf = (kind) => rowsOf("periods", kind, "period");
const periodsByKind = () => KIND_ORDER.map(periodsOf).filter((list) => list.length > 0);
export const periodBefore = (period) =>
  periodsOf(period.period).find((each) => each.period_end === period.period_start);

/** The periods that charts show beside this one: its own kind's, or the shortest that are few. */
export function periodsAround(period) {
  if (period.period !== "all") return periodsOf(period.period);
  const kinds = periodsByKind().filter(([first]) => first.period !== "all");
  return kinds.findLast((list) => list.length <= PERIODS_AT_A_GLANCE) ?? kinds[0] ?? [];
}

/** Rows that have a `key`, with their periods' columns, in the order of time. */
export function inPeriods(periods, list) {
  const byKey = new Map(list.map((row) => [row.key, row]));
  return periods
    .filter(({ key }) => byKey.has(key))
    .map((each) => ({ ...each, ...byKey.get(each.key) }));
}

/** `sets` are [title, [[value, text]]]. A set with no title stands by itself. */
export function chooser(key, label, current, sets, keys = {}) {
  const options = (list) =>
    list.map(([value, text]) => h("option", { value, selected: value === current }, text));
  const select = h(
    "select",
    { onchange: () => go(changed({ [key]: select.value, ...keys })) },
    sets.map(([title, list]) =>
      title ? h("optgroup", { label: title }, options(list)) : options(list),
    ),
  );
  return h("label", {}, aside(label), keyed(key, select));
}

// What was chosen within one period or group means nothing in another.
export const AFRESH = { from: undefined, zoom: undefined };

export function periodChooser({ period }) {
  if (frames.periods.key.length < 2) return false;
  const name = (each) =>
    each.period === "all"
      ? "Whole history"
      : periodName(each.period, each.period_start) + (each.is_whole ? "" : " (part)");
  const sets = periodsByKind().map((list) => [
    list[0].period !== "all" && `By ${list[0].period}`,
    list.reverse().map((each) => [each.key, name(each)]),
  ]);
  const alike = periodsOf(period.period);
  const place = alike.findIndex(({ key }) => key === period.key);
  function step(text, label, other) {
    const onclick = () => go(changed({ period: other.key, ...AFRESH }));
    return keyed(
      label,
      h("button", { ariaLabel: `${label} period`, disabled: !other, onclick }, text),
    );
  }
  return [
    chooser("period", "Period", period.key, sets, AFRESH),
    step("←", "Earlier", alike[place - 1]),
    step("→", "Later", alike[place + 1]),
  ];
}

export const choosers = (...controls) => h("div", { className: "choosers" }, controls);
