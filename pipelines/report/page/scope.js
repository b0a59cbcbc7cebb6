// The period and the group that a view is of, and the controls that choose them.

const KIND_ORDER = ["all", "year", "quarter", "month", "week", "day"];
const PERIODS_AT_A_GLANCE = 120;

/** `unknown` lists what the address asks for and the report lacks. */
function scopeOf(asked) {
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

const periodsOf = (kind) => rowsOf("periods", kind, "period");
const periodBefore = (period) =>
  periodsOf(period.period).find((each) => each.period_end === period.period_start);

/** The periods that charts show beside this one: its own kind's, or the shortest that are few. */
function periodsAround(period) {
  if (period.period !== "all") return periodsOf(period.period);
  const kinds = KIND_ORDER.slice(1)
    .map(periodsOf)
    .filter((list) => list.length > 0);
  return kinds.findLast((list) => list.length <= PERIODS_AT_A_GLANCE) ?? kinds[0] ?? [];
}

/** Rows that have a `key`, with their periods' columns, in the order of time. */
function inPeriods(periods, list) {
  const byKey = new Map(list.map((row) => [row.key, row]));
  return periods
    .filter(({ key }) => byKey.has(key))
    .map((each) => ({ ...each, ...byKey.get(each.key) }));
}

/** " in March 2025", or nothing for the whole history. */
function inPeriod({ period, period_start }) {
  return period === "all" ? "" : ` ${during(period, period_start)}`;
}

const groupName = (group) => group.value ?? `No ${group.attribute}`;

/** `sets` are [title, [[value, text]]]. A set with no title stands by itself. */
function chooser(key, label, current, sets, keys = {}) {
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
const AFRESH = { from: undefined, zoom: undefined };

function periodChooser({ period }) {
  if (frames.periods.key.length < 2) return false;
  const name = (each) =>
    each.period === "all"
      ? "Whole history"
      : periodName(each.period, each.period_start) + (each.is_whole ? "" : " (part)");
  const sets = KIND_ORDER.map(periodsOf)
    .filter((list) => list.length > 0)
    .map((list) => [
      list[0].period !== "all" && `By ${list[0].period}`,
      list.reverse().map((each) => [each.key, name(each)]),
    ]);
  const alike = periodsOf(period.period);
  const place = alike.findIndex(({ key }) => key === period.key);
  const step = (text, label, other) =>
    keyed(
      label,
      h(
        "button",
        {
          ariaLabel: `${label} period`,
          disabled: !other,
          onclick: () => go(changed({ period: other.key, ...AFRESH })),
        },
        text,
      ),
    );
  return [
    chooser("period", "Period", period.key, sets, AFRESH),
    step("←", "Earlier", alike[place - 1]),
    step("→", "Later", alike[place + 1]),
  ];
}

const attributes = () => [...new Set(frames.groups.attribute)];

function groupChooser({ group }) {
  if (attributes().length === 0) return false;
  const values = (name) =>
    rowsOf("groups", name, "attribute").map((each) => [each.group, groupName(each)]);
  const sets = [[null, [["", "Whole fleet"]]], ...attributes().map((name) => [name, values(name)])];
  return chooser("group", "Group", group?.group ?? "", sets, AFRESH);
}

const choosers = (...controls) => h("div", { className: "choosers" }, controls);
