// The fleet's model: downtime by state, what the model expects of changes, and whether it holds.

import { page } from "./address.js";
import { rows, rowsOf, sum } from "./data.js";
import { dateRange } from "./dates.js";
import { cautions, h, note, quoted, section, stateName } from "./elements.js";
import { amount, count, hours, number, percent } from "./numbers.js";
import { footer, lede, leverSection, masthead } from "./overview.js";
import { periodsOf } from "./scope.js";
import { bar, runningColumn, table } from "./tables.js";

export function modelView() {
  const whole = {
    ...periodsOf("all")[0],
    ...rowsOf("totals", "", "group").find(({ key }) => key === "all"),
  };
  const machines = rowsOf("machines", "all", "key").filter(
    (row) => row.observed_readiness !== null,
  );
  return [
    h(
      "header",
      {},
      masthead(count(machines.length, "machine"), dateRange(whole)),
      h("nav", {}, h("a", { href: page(""), className: "back" }, "← The review")),
      h("h1", {}, "The model of the whole fleet and history"),
      lede("Each machine’s page has its states, their laws and the checks of its model."),
      cautions(modelCautions(machines)),
    ),
    downtimeSection(machines),
    leverSection("levers", rows("levers"), whole),
    footer(),
  ];
}

function modelCautions(machines) {
  const observed = machines.filter((row) => row.basis === "observed").length;
  const [{ tested, failed, least_p }] = rows("memory");
  // One sound model in twenty fails a test at 5%.
  const byChance = 0.05 * tested + 2.5 * Math.sqrt(0.05 * 0.95 * tested);
  const isBeyondChance = failed > byChance || (failed > 0 && least_p < 0.05 / tested);
  return [
    observed > 0 &&
      `For ${number(observed)} of ${count(machines.length, "machine")} the history is too short or ` +
        "too broken for a model. Their long-run readiness is taken to be the share observed.",
    isBeyondChance &&
      `${number(failed)} of ${count(tested, "model")} tested failed the Markov check: what comes ` +
        "next depends on more than the present state. Take intervals, gains and forecasts as rough.",
  ];
}

function downtimeSection(machines) {
  const list = rows("downtime");
  if (list.length === 0) return false;
  const [first] = list;
  const share = first.of > 1 && `, ${percent(first.share)} of all downtime`;
  return section(
    "downtime",
    "Downtime",
    [quoted(first.state), ` took ${hours(first.hours)}`, share, ". ", concentration(machines)],
    first.of > 1 &&
      table(list, [
        ["State", (row) => stateName(row.state, row.state_class), "name"],
        ["", (row) => bar(row.hours / first.hours, row.state_class), "plot"],
        ["Hours", (row) => amount(row.hours)],
        ["Share", (row) => percent(row.share)],
        runningColumn(list),
      ]),
    first.of > list.length && note(`The ${list.length} costliest of ${count(first.of, "state")}.`),
  );
}

function concentration(machines) {
  if (machines.length < 10) return false;
  const lost = machines.map((row) => row.counted_hours - row.ready_hours).sort((a, b) => b - a);
  const few = Math.round(machines.length / 10);
  const share = percent(Number((sum(lost.slice(0, few)) / sum(lost)).toFixed(6)));
  return `${share} of the downtime fell on just ${count(few, "machine")}.`;
}
