// The machines, least ready first, a screenful at a time, and the heat map of those on the screen.

import { keyed, remember, view } from "./address.js";
import { frames, LOW_COVERAGE } from "./data.js";
import { aside, controls, fill, h, note, quoted, section } from "./elements.js";
import { focusedSelector, focusOn, isOnPaper } from "./navigation.js";
import { amount, count, longRun, number, percent } from "./numbers.js";
import { heatMap } from "./periods.js";
import { MACHINE_COLUMN, shareColumn, table } from "./tables.js";

export const MACHINES_A_SCREEN = 20;

export function rankingSection(machines, { period }) {
  const screen = h("div", {});
  const search = h("input", {
    type: "search",
    placeholder: "Find a machine",
    ariaLabel: "Find a machine",
    value: view().find ?? "",
    oninput: () => turnTo({ find: search.value || undefined, from: undefined }),
  });

  function turnTo(keys) {
    const focus = focusedSelector();
    remember(keys);
    show();
    focusOn(focus, "#to-Previous", "#to-Next");
  }

  function show() {
    const wanted = (view().find ?? "").trim();
    const found = machines.filter((row) =>
      row.machine.toLowerCase().includes(wanted.toLowerCase()),
    );
    if (found.length === 0)
      return fill(screen, note("No machine has ", quoted(wanted), " in its name."));
    const from = Math.floor(Number(view().from));
    const first = from > 0 && from < found.length ? from : 0;
    const shown = found.slice(first, first + MACHINES_A_SCREEN);
    // Paper cannot be paged through.
    const listed = isOnPaper() ? found : shown;
    fill(
      screen,
      wanted &&
        note(
          `Only the ${number(found.length)} of ${count(machines.length, "machine")} with `,
          quoted(wanted),
          " in their name.",
        ),
      rankingTable(listed),
      found.length > listed.length && pager(first, shown.length, found.length, turnTo),
      rankingNote(listed, machines),
      heatMap(shown, period),
    );
  }

  show();
  const [worst, best] = [machines[0], machines.at(-1)];
  const finding = worst.observed_readiness < best.observed_readiness && [
    `From ${percent(worst.observed_readiness)} to ${percent(best.observed_readiness)}, least ready first. `,
    h("span", { className: "on-screen" }, "An underlined name leads to its own page."),
  ];
  const isSearched = machines.length > MACHINES_A_SCREEN || search.value;
  return section("machines", "Machines", finding, isSearched && keyed("find", search), screen);
}

function pager(first, shown, total, turnTo) {
  const turn = (to) => () => turnTo({ from: to > 0 ? to : undefined });
  const button = (text, to, disabled) =>
    keyed(text, h("button", { disabled, onclick: turn(to) }, text));
  return controls(
    aside(`${number(first + 1)} to ${number(first + shown)} of ${number(total)}`),
    button("Previous", first - MACHINES_A_SCREEN, first === 0),
    button("Next", first + shown, first + shown >= total),
  );
}

function rankingTable(list) {
  const hasGaps = list.some((row) => row.coverage < LOW_COVERAGE);
  return table(list, [
    MACHINE_COLUMN,
    shareColumn(list, "observed_readiness", "plot"),
    ["Ready", (row) => percent(row.observed_readiness)],
    ["Long-run readiness", (row) => aside(longRun(row)), "wide"],
    ["Failures", (row) => number(row.failures), hasGaps ? "wide" : ""],
    ["Hours", (row) => amount(row.counted_hours), "wide"],
    hasGaps && ["Covered", (row) => percent(row.coverage)],
  ]);
}

function rankingNote(shown, machines) {
  const withPages = frames.models.machine.length;
  return note(
    shown.some((row) => row.readiness_low !== null) &&
      "The dot is the share of time that the machine was ready. The band, and the range in " +
        "brackets, is the 95% interval of its long-run readiness, by the model. Where two bands " +
        "overlap much, the difference may be chance. ",
    shown.some((row) => row.basis === "observed") &&
      "Where a history allows no model, its long-run readiness is the share observed. ",
    shown.some((row) => row.basis === null) &&
      "Means over periods have no interval: add “all” to the project’s periods for one. ",
    withPages < machines.length &&
      `Only the ${number(withPages)} machines that were least ready over the whole history have a page.`,
  );
}
