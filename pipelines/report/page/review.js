// The review of one period and group: what happened, where, why, and what to do.

function reviewView(scope) {
  const { period, group } = scope;
  const [totals] = scope.rows("totals");
  const machines = rowsOf("machines", period?.key, "key").filter((row) => scope.has(row.machine));
  const timed = machines.filter((row) => row.readiness !== null);
  const sections = [
    period && [
      trendSection(scope),
      groupsSection(scope),
      timed.length > 0 && rankingSection(timed, scope),
      instantsSection(machines.filter((row) => row.readiness === null)),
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
      totals && count(totals.machines, "machine"),
      dateRange(period),
    ),
    choosers(periodChooser(scope), groupChooser(scope)),
  ];
  const doubts = cautions(doubtItems());
  if (!totals) return [head, h("h1", {}, `There is no counted time${inPeriod(period)}.`), doubts];
  if (totals.readiness === null) {
    return [
      head,
      h(
        "h1",
        {},
        "The logs have ",
        h("em", {}, count(totals.failures, "failure")),
        `${inPeriod(period)}.`,
      ),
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
    h(
      "h1",
      {},
      subject,
      " was ready ",
      h("em", {}, percent(totals.readiness)),
      ` of the time${inPeriod(period)}.`,
    ),
    doubts,
    lede(
      [changeSentence(scope, totals), " ", targetSentence(scope)],
      [causeSentence(scope), " ", leastReadySentence(machines)],
      ...whatNext(scope),
    ),
    hoursByClass(totals),
    keyFigures(totals),
    cautions([coverageCaution(totals), assumedTimeCaution()]),
  ];
}

function changeSentence(scope, totals) {
  const before = periodBefore(scope.period);
  const [earlier] = before ? scope.rows("totals", before.key) : [];
  const partly =
    scope.period.period !== "all" &&
    !scope.period.is_whole &&
    `The logs have only part of this ${scope.period.period}. `;
  if (earlier?.readiness == null) return partly;
  const change = totals.readiness - earlier.readiness;
  const way =
    Math.abs(change) < 5e-7
      ? "the same as"
      : `${points(Math.abs(change))} ${change > 0 ? "more" : "less"} than`;
  return [partly, `That is ${way}${inPeriod(before)}.`];
}

function leastReadySentence(machines) {
  const [worst] = machines;
  return (
    worst.readiness < machines.at(-1).readiness && [
      "The least ready machine was ",
      machineLink(worst.machine),
      `, at ${percent(worst.readiness)}.`,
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
  const headline = worst
    ? [
        named(worst.machine),
        " was available ",
        h("em", {}, percent(worst.availability)),
        " of the time",
      ]
    : "There is no counted time to report";
  const others = worst?.of > 1 && `It was the least available of ${count(worst.of, "machine")}. `;
  const source = worst
    ? "These figures come from monthly counts of failures and repair hours, not from logs."
    : "No row gave any time in a ready, stopped or failed state. What was read is listed below.";
  return [
    masthead(worst && dateRange(worst)),
    h("h1", {}, headline, "."),
    lede([others, source]),
    cautions(doubtItems()),
  ];
}

function trendSection(scope) {
  const list = inPeriods(periodsAround(scope.period), scope.totals).filter(
    (row) => row.readiness !== null,
  );
  if (list.length < 2) return false;
  const kind = list[0].period;
  const ranked = descending(list, "readiness");
  const at = (row) => `${percent(row.readiness)}${inPeriod(row)}`;
  const tooltip = (row) => [
    `Ready ${percent(row.readiness)}`,
    `${count(row.machines, "machine")}, ${hours(row.counted_hours)}`,
    count(row.failures, "failure"),
  ];
  const hollow = thinAmong(list);
  return section(
    "trend",
    `By ${kind}`,
    `Readiness ranged from ${at(ranked.at(-1))} to ${at(ranked[0])}.`,
    periodChart(kind, [{ list, share: "readiness", hollow, tooltip }], 220, scope.period),
    note(
      "Each machine weighs by its counted hours.",
      list.some(hollow) && ` A hollow dot rests on under a quarter of the fullest ${kind}’s hours.`,
      latestOnly(list[0]),
    ),
  );
}

function groupsSection(scope) {
  const names = attributes();
  if (names.length === 0) return false;
  const fallback =
    scope.group?.attribute ?? names.find((name) => /site|plant|line/i.test(name)) ?? names[0];
  const attribute = names.includes(view().by) ? view().by : fallback;
  const inGroups = (frame, key) =>
    new Map(
      rowsOf(frame, key, "key")
        .reverse()
        .map((row) => [row.group, row]),
    );
  const [now, before] = [scope.period, periodBefore(scope.period)].map((each) =>
    inGroups("totals", each?.key),
  );
  const causes = inGroups("causes", scope.period.key);
  const list = rowsOf("groups", attribute, "attribute")
    .filter(({ group }) => now.has(group))
    .map((each) => ({ ...each, ...now.get(each.group) }))
    .sort((a, b) => (a.readiness ?? 2) - (b.readiness ?? 2));
  const timed = list.filter((row) => row.readiness !== null);
  const scale = scaleOf(timed.map((row) => row.readiness));
  function change(row) {
    const earlier = before.get(row.group)?.readiness ?? null;
    if (earlier === null || row.readiness === null) return NOT_KNOWN;
    return (
      (row.readiness < earlier ? "−" : "+") +
      points(Math.abs(row.readiness - earlier)).split(" ")[0]
    );
  }
  const [worst, best] = [timed[0], timed.at(-1)];
  return section(
    "groups",
    "Groups",
    timed.length > 1 && [
      [named(groupName(worst)), ` was ready ${percent(worst.readiness)} of the time, and `],
      [named(groupName(best)), ` ${percent(best.readiness)}.`],
    ],
    names.length > 1 &&
      choosers(chooser("by", "Compare by", attribute, [[null, names.map((name) => [name, name])]])),
    table(list, [
      [
        named(attribute),
        (row) =>
          keyed(
            `group-${row.group}`,
            link(changed({ group: row.group, ...AFRESH }), named(groupName(row))),
          ),
        "name",
      ],
      timed.length > 0 && [
        scaleTitle(scale),
        (row) => row.readiness !== null && dotAndRange(row.readiness, null, null, scale),
        "plot narrow wide",
      ],
      ["Ready", (row) => percent(row.readiness)],
      before.size > 0 && ["Change, points", change],
      ["Machines", (row) => number(row.machines), "wide"],
      ["Failures", (row) => number(row.failures)],
      ["MTBF", (row) => hoursLong(row.mtbf_hours), "wide"],
      causes.size > 0 && [
        "First cause",
        (row) => causes.has(row.group) && causeName(causes.get(row.group).cause),
        "name wide",
      ],
    ]),
  );
}
