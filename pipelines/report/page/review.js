// The review of one period and group: what happened, where, why, and what to do.

import { link, machineLink, page, sectionLink, view } from "./address.js";
import { causeSentence, causesSection } from "./causes.js";
import { contractsSection, shiftsSection, targetSentence } from "./contracts.js";
import { frames, rows, rowsOf } from "./data.js";
import { dateRange, inPeriod } from "./dates.js";
import { cautions, h, named } from "./elements.js";
import { fleetForecastSection } from "./forecast.js";
import { groupChooser, groupName, groupsSection } from "./groups.js";
import { count, hours, ofMachines, percent, points } from "./numbers.js";
import { footer, headerFigures, headline, lede, masthead, readyHeadline } from "./overview.js";
import { trendSection } from "./periods.js";
import { adviceSection, partsSection, sparesSection } from "./plans.js";
import { countsSection, instantsSection, systemsSection } from "./plant.js";
import { assumedTimeCaution, doubtItems, qualitySection } from "./quality.js";
import { rankingSection } from "./ranking.js";
import { choosers, periodBefore, periodChooser } from "./scope.js";
import { worseningSection, worseningSentence } from "./worsening.js";

// Sections that a change of the period leaves as they are.
export const keptSections = new Map();

function kept(key, build) {
  const name = JSON.stringify(key);
  if (!keptSections.get(name)?.isConnected) keptSections.set(name, build());
  return keptSections.get(name);
}

export function reviewView(scope) {
  const { period, group } = scope;
  const [totals] = scope.rows("totals");
  const machines = rowsOf("machines", period?.key, "key").filter((row) => scope.has(row.machine));
  const timed = machines.filter((row) => row.observed_readiness !== null);
  const weighting = "Each machine weighs by its counted hours. ";
  const sections = [
    period && [
      trendSection("trend", scope.totals, period, totalsLines, weighting),
      groupsSection(scope),
      timed.length > 0 && rankingSection(timed, scope),
      instantsSection(machines.filter((row) => row.observed_readiness === null)),
      causesSection(scope),
      contractsSection(scope),
      shiftsSection(scope),
      kept(["worse", group?.group, period.key], () => worseningSection(scope)),
      adviceSection(),
      kept(["parts", group?.group, view().part, period.key], () => partsSection(scope)),
      sparesSection(),
      fleetForecastSection(),
    ],
    kept("counts", countsSection),
    kept("systems", systemsSection),
    qualitySection(),
  ]
    .flat()
    .filter(Boolean);
  const links = sections.map((each) => sectionLink(each.id, each.firstChild.textContent));
  const hasModel = frames.models.machine.length > 0;
  return [
    h("header", {}, period ? reviewHeader(scope, totals, timed) : headerWithoutLogs()),
    h("nav", {}, sections.length > 3 && links, hasModel && link(page("model"), "The model →")),
    sections,
    footer(),
  ];
}

function reviewHeader(scope, totals, machines) {
  const { period, group } = scope;
  const head = [
    masthead(
      group && `${group.attribute}: ${groupName(group)}`,
      totals && count(totals.machines || totals.logged_machines, "machine"),
      dateRange(period),
    ),
    choosers(periodChooser(scope), groupChooser(scope)),
  ];
  const doubts = cautions(doubtItems());
  if (!totals) return [head, h("h1", {}, `There is no counted time${inPeriod(period)}.`), doubts];
  if (totals.observed_readiness === null) {
    return [
      head,
      headline("The logs have ", count(totals.failures, "failure"), inPeriod(period)),
      doubts,
      lede(
        "They do not say how long a stop lasts, so readiness is not known.",
        causeSentence(scope),
        ...whatNext(scope),
      ),
    ];
  }
  const isAlone = !group && frames.models.machine.length === 1;
  const subject = isAlone
    ? machineLink(machines[0].machine)
    : group
      ? named(groupName(group))
      : "The fleet";
  return [
    head,
    readyHeadline(subject, totals, period),
    doubts,
    lede(
      [changeSentence(scope, totals), " ", targetSentence(scope)],
      [causeSentence(scope), " ", leastReadySentence(machines)],
      ...whatNext(scope),
    ),
    headerFigures(totals, assumedTimeCaution()),
  ];
}

function changeSentence(scope, totals) {
  const before = periodBefore(scope.period);
  const [earlier] = before ? scope.rows("totals", before.key) : [];
  const partly =
    scope.period.period !== "all" &&
    !scope.period.is_whole &&
    `The logs have only part of this ${scope.period.period}. `;
  if (earlier?.observed_readiness == null) return partly;
  const change = totals.observed_readiness - earlier.observed_readiness;
  const way =
    Math.abs(change) < 5e-7
      ? "the same as"
      : `${points(Math.abs(change))} ${change > 0 ? "more" : "less"} than`;
  return [partly, `That is ${way}${inPeriod(before)}.`];
}

function leastReadySentence(machines) {
  const [worst] = machines;
  return (
    worst.observed_readiness < machines.at(-1).observed_readiness && [
      "The least ready machine was ",
      machineLink(worst.machine),
      `, at ${percent(worst.observed_readiness)}.`,
    ]
  );
}

/** These are as of the logs' end, whatever the period. */
function whatNext(scope) {
  const [first] = frames.advice.sentence;
  return [
    worseningSentence(scope),
    first && [
      scope.group ? "Most worth doing now, in the fleet: " : "Most worth doing now: ",
      first,
    ],
  ];
}

function headerWithoutLogs() {
  const [worst] = rows("counted");
  const subject = worst && [named(worst.machine), " was available "];
  const others = worst?.of > 1 && `It was the least available of ${count(worst.of, "machine")}. `;
  const source = worst
    ? "These figures come from monthly counts of failures and repair hours, not from logs."
    : "No row gave any time in a ready, stopped or failed state. What was read is listed below.";
  return [
    masthead(worst && dateRange(worst)),
    worst
      ? headline(subject, percent(worst.availability), " of the time")
      : h("h1", {}, "There is no counted time to report."),
    lede([others, source]),
    cautions(doubtItems()),
  ];
}

function totalsLines(row) {
  return [
    `Ready ${percent(row.observed_readiness)}`,
    `${count(row.machines, "machine")}, ${hours(row.counted_hours)}`,
    count(row.failures, "failure") + ofMachines(row, row.failure_machines),
  ];
}
