// The same hours by a contract's rule, and by shift.

import { descending } from "./data.js";
import { named, note, quoted, section } from "./elements.js";
import { amount, exactPercent, NOT_KNOWN, number, percent } from "./numbers.js";
import { shareColumn, table } from "./tables.js";

const target = (row) => (row.target === null ? NOT_KNOWN : exactPercent(row.target));

/** With enough digits that it does not show as its target. */
function availability(row) {
  const gap = Math.abs(row.availability - row.target);
  if (row.availability === null || row.target === null || gap === 0 || gap > 0.001)
    return percent(row.availability);
  return `${number(100 * row.availability, Math.min(Math.ceil(-Math.log10(100 * gap)), 6))}%`;
}

export function targetSentence(scope) {
  const judged = scope.rows("contracts").filter((row) => row.breach !== null);
  const missed = judged.filter((row) => row.breach);
  const [row] = [...missed, ...judged];
  if (!row) return false;
  if (judged.length > 1 && missed.length === 0)
    return `All ${judged.length} contracts met their targets.`;
  const others = missed.length > 1 ? `, as did ${number(missed.length - 1)} more` : "";
  const verdict = row.breach ? "missed" : "met";
  return [
    scope.group ? "On these machines, the contract " : "The contract ",
    quoted(row.contract),
    ` ${verdict} its target of ${target(row)}, at ${availability(row)}${others}.`,
  ];
}

export function contractsSection(scope) {
  const list = scope.rows("contracts");
  if (list.length === 0) return false;
  return section(
    "contracts",
    "Contracts",
    targetSentence(scope),
    table(list, [
      ["Contract", (row) => named(row.contract), "name"],
      ["Available", availability],
      ["Target", target],
      ["Excused hours", (row) => amount(row.excused_hours), "wide"],
      [
        "Machines under it",
        (row) =>
          row.target === null
            ? NOT_KNOWN
            : `${number(row.machines_in_breach)} of ${number(row.machines)}`,
      ],
    ]),
    scope.group && note("Of this group’s machines only."),
  );
}

export function shiftsSection(scope) {
  const list = scope.rows("shifts");
  if (list.length === 0) return false;
  const timed = descending(
    list.filter((row) => row.observed_readiness !== null),
    "observed_readiness",
  );
  const worst = timed.at(-1);
  return section(
    "shifts",
    "Shifts",
    timed.length > 1 && [
      "The least ready shift was ",
      quoted(worst.shift),
      `, at ${percent(worst.observed_readiness)}.`,
    ],
    table(list, [
      ["Shift", (row) => named(row.shift), "name"],
      shareColumn(list, "observed_readiness", "plot"),
      ["Ready", (row) => percent(row.observed_readiness)],
      ["Failures", (row) => number(row.failures)],
      ["Hours", (row) => amount(row.counted_hours), "wide"],
    ]),
  );
}
