// The groups of machines: choosing one, and comparing them.

import { changed, keyed, link, view } from "./address.js";
import { causeName } from "./causes.js";
import { frames, rowsOf } from "./data.js";
import { named, section } from "./elements.js";
import { hoursLong, NOT_KNOWN, number, ofMachines, percent, points } from "./numbers.js";
import { AFRESH, chooser, choosers, periodBefore } from "./scope.js";
import { shareColumn, table } from "./tables.js";

export const groupName = (group) => group.value ?? `No ${group.attribute}`;

const attributes = () => [...new Set(frames.groups.attribute)];

export function groupChooser({ group }) {
  if (attributes().length === 0) return false;
  const values = (name) =>
    rowsOf("groups", name, "attribute").map((each) => [each.group, groupName(each)]);
  const sets = [[null, [["", "Whole fleet"]]], ...attributes().map((name) => [name, values(name)])];
  return chooser("group", "Group", group?.group ?? "", sets, AFRESH);
}

export function groupsSection(scope) {
  const names = attributes();
  if (names.length === 0) return false;
  const fallback =
    scope.group?.attribute ?? names.find((name) => /site|plant|line/i.test(name)) ?? names[0];
  const attribute = names.includes(view().by) ? view().by : fallback;
  const inGroups = (frame, period) =>
    new Map(
      rowsOf(frame, period?.key, "key")
        .reverse()
        .map((row) => [row.group, row]),
    );
  const now = inGroups("totals", scope.period);
  const before = inGroups("totals", periodBefore(scope.period));
  const causes = inGroups("causes", scope.period);
  const list = rowsOf("groups", attribute, "attribute")
    .filter(({ group }) => now.has(group))
    .map((each) => ({ ...each, ...now.get(each.group) }))
    .sort((a, b) => (a.observed_readiness ?? 2) - (b.observed_readiness ?? 2));
  const timed = list.filter((row) => row.observed_readiness !== null);
  function change(row) {
    const earlier = before.get(row.group)?.observed_readiness ?? null;
    if (earlier === null || row.observed_readiness === null) return NOT_KNOWN;
    const [size] = points(Math.abs(row.observed_readiness - earlier)).split(" ");
    return (row.observed_readiness < earlier ? "−" : "+") + size;
  }
  const address = ({ group }) => changed({ group, ...AFRESH });
  const name = (row) => keyed(`group-${row.group}`, link(address(row), named(groupName(row))));
  const [worst, best] = [timed[0], timed.at(-1)];
  return section(
    "groups",
    "Groups",
    timed.length > 1 && [
      [
        named(groupName(worst)),
        ` was ready ${percent(worst.observed_readiness)} of the time, and `,
      ],
      [named(groupName(best)), ` ${percent(best.observed_readiness)}.`],
    ],
    names.length > 1 &&
      choosers(chooser("by", "Compare by", attribute, [[null, names.map((name) => [name, name])]])),
    table(list, [
      [named(attribute), name, "name"],
      shareColumn(list, "observed_readiness", "plot narrow wide"),
      ["Ready", (row) => percent(row.observed_readiness) + ofMachines(row, row.machines)],
      before.size > 0 && ["Change, points", change],
      ["Machines", (row) => number(row.logged_machines), "wide"],
      ["Failures", (row) => number(row.failures) + ofMachines(row, row.failure_machines)],
      ["MTBF", (row) => hoursLong(row.mtbf_hours), "wide"],
      causes.size > 0 && [
        "First cause",
        (row) => causes.has(row.group) && causeName(causes.get(row.group).cause),
        "name wide",
      ],
    ]),
  );
}
