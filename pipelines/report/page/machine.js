// A machine's view.

import { keyed, link, machineAddress, page } from "./address.js";
import { fullCause, stopsTable } from "./causes.js";
import { checksSection, modelChecks } from "./checks.js";
import { descending, find, frames, greatest, rowsOf } from "./data.js";
import { dateRange, day, inPeriod, periodPhrase } from "./dates.js";
import { aside, cautions, h, named, note, quoted, section, stateName } from "./elements.js";
import { machineForecastSection } from "./forecast.js";
import { graphSection } from "./graph.js";
import { amount, duration, hours, interval, number, percent } from "./numbers.js";
import { footer, headerFigures, lede, leverSection, masthead, readyHeadline } from "./overview.js";
import { periodLines, trendSection } from "./periods.js";
import { doubtItems } from "./quality.js";
import { choosers, periodChooser } from "./scope.js";
import { histogramSection, shapeSection } from "./stays.js";
import { bar, table } from "./tables.js";
import { timelineSection } from "./timeline.js";

export function machineView(name, scope) {
  const model = find("models", name);
  const states = descending(rowsOf("states", name), "hours");
  const timeline = find("timelines", name);
  const classes = new Map([
    ...(timeline?.states ?? []).map((state, i) => [state, timeline.classes[i]]),
    ...states.map((row) => [row.state, row.state_class]),
  ]);
  const classOf = (state) => classes.get(state) ?? "faint";
  const checks = modelChecks(model);
  return [
    h("header", {}, machineHeader(model, scope, checks)),
    trendSection("machine-trend", rowsOf("machines", name), scope.period, periodLines),
    machineStopsSection(name, scope.period),
    timeline && timelineSection(timeline, scope.period),
    machineForecastSection(name),
    h("p", { className: "divider" }, `The model, from ${dateRange(model)}`),
    statesSection(model, states),
    leverSection("machine-levers", rowsOf("machine_levers", name), model),
    graphSection(rowsOf("transitions", name), states, classOf),
    histogramSection(name, states, classOf),
    shapeSection(rowsOf("transitions", name), classOf),
    checksSection(checks),
    footer(),
  ];
}

function machineHeader(model, scope, checks) {
  const [name, { period }] = [model.machine, scope];
  const own = rowsOf("machines", name).find(({ key }) => key === period.key);
  const attributes = rowsOf("attributes", name).map((row) => `${row.attribute}: ${row.value}`);
  const head = [
    masthead(
      ...attributes,
      dateRange(period.period === model.period && period.key === "all" ? model : period),
    ),
    neighbours(name, scope),
    choosers(periodChooser(scope)),
  ];
  const doubts = cautions(doubtItems(rowsOf("machine_doubts", name)));
  if (!own)
    return [head, h("h1", {}, named(name), ` has no counted time${inPeriod(period)}.`), doubts];
  const range = interval(own.readiness_low, own.readiness_high);
  const worse = find("worsening", name);
  return [
    head,
    readyHeadline(named(name), own, period),
    doubts,
    lede(
      range && `If it goes on like this, expect a long-run readiness of ${range} (a 95% interval).`,
      worse && `It has failed more often since about ${day(worse.since)}.`,
    ),
    headerFigures(own, ...checks.map((check) => check.caution)),
  ];
}

/** As they rank in the review that the reader came from. */
function neighbours(name, scope) {
  const ranked = rowsOf("machines", scope.period.key, "key").filter(
    (row) => row.observed_readiness !== null && scope.has(row.machine),
  );
  const names = ranked.map((row) => row.machine);
  const place = names.indexOf(name);
  const withPages = new Set(frames.models.machine);
  const other = (among, text) => {
    const next = place >= 0 && among.find((each) => withPages.has(each));
    return next && keyed(text, link(machineAddress(next), text));
  };
  return h(
    "nav",
    {},
    h("a", { href: page(""), className: "back" }, "← The fleet"),
    other(names.slice(0, place).reverse(), "Previous"),
    place >= 0 && aside(`${number(place + 1)} of ${number(names.length)}, least ready first`),
    other(names.slice(place + 1), "Next"),
  );
}

function machineStopsSection(name, period) {
  const content = stopsTable(rowsOf("stops", name), period, ["Cause", fullCause, "name"]);
  return content[0] && section("machine-stops", "Stops", false, content);
}

function statesSection(model, states) {
  const isModel = model.basis === "model";
  const longest = greatest(states.flatMap((row) => [row.limit_probability, row.observed_share]));
  const bars = (row) => [
    isModel && bar(row.limit_probability / longest, `thin ${row.state_class}`),
    bar(row.observed_share / longest, `${isModel ? "thin pale" : ""} ${row.state_class}`),
  ];
  const when = inPeriod(model);
  const down = states.find((row) => row.state_class !== "ready");
  return section(
    "states",
    "Where the time goes",
    down
      ? [
          `Most downtime${when} was `,
          quoted(down.state),
          `: ${hours(down.hours)}, ${percent(down.observed_share)} of the time.`,
        ]
      : `It was ready all the time${when}.`,
    table(states, [
      ["State", (row) => stateName(row.state, row.state_class), "name"],
      ["", bars, "plot"],
      isModel && ["Model", (row) => percent(row.limit_probability)],
      ["Observed", (row) => percent(row.observed_share)],
      ["Hours", (row) => amount(row.hours), "wide"],
      ["Mean stay", (row) => duration(row.mean_minutes), "wide"],
    ]),
    note(
      isModel &&
        "The solid bar is the model’s long-run share (its limit), the pale one the share observed. ",
      model.period !== "all" &&
        `From here on, figures are of ${periodPhrase(model.period, model.period_start)}, its fullest ${model.period}.`,
    ),
  );
}
