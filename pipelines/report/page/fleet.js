// The fleet's view.

function fleetView() {
  const [fleet] = rows("fleet");
  const machines = rows("machines");
  const sections = [
    fleet && [
      trendSection(fleet),
      rankingSection(machines),
      downtimeSection(machines),
      leverSection("levers", rows("levers"), fleet),
      fleetForecastSection(),
    ],
    instantsSection(),
    countsSection(),
    systemsSection(),
    qualitySection(),
  ]
    .flat()
    .filter(Boolean);
  const links = sections.map((each) =>
    h("a", { href: `#${each.id}` }, each.firstChild.textContent),
  );
  return [
    h("header", {}, fleet ? fleetHeader(fleet, machines) : headerWithoutLogs()),
    sections.length > 3 && h("nav", {}, links),
    sections,
    footer(),
  ];
}

function masthead(...details) {
  const title = h("strong", {}, named(facts().title));
  return h(
    "p",
    { className: "masthead" },
    title,
    h("span", {}, details.filter(Boolean).join(" · ")),
  );
}

function fleetHeader(fleet, machines) {
  const [worst] = machines;
  const several = machines.length > 1;
  const subject = several ? "The fleet" : machineLink(worst.machine);
  return [
    masthead(count(fleet.machines, "machine"), dateRange(fleet)),
    h("h1", {}, subject, " was ready ", h("em", {}, percent(fleet.readiness)), " of the time."),
    cautions(doubtItems()),
    h(
      "p",
      { className: "lede" },
      leverSentence(rows("levers"), fleet),
      several &&
        worst.readiness < machines.at(-1).readiness && [
          "The least ready machine was ",
          machineLink(worst.machine),
          `, at ${percent(worst.readiness)}.`,
        ],
    ),
    hoursByClass(fleet),
    keyFigures(fleet),
    cautions([
      coverageCaution(fleet),
      assumedTimeCaution(),
      ...modelCautions(machines),
    ]),
  ];
}

function headerOfInstants([{ of, all_failures }]) {
  return [
    masthead(count(of, "machine")),
    h("h1", {}, "The logs have ", h("em", {}, count(all_failures, "failure")), "."),
    h("p", { className: "lede" }, "They do not say how long a stop lasts, so readiness is not known."),
    cautions(doubtItems()),
  ];
}

function headerWithoutLogs() {
  if (rows("instants").length > 0) return headerOfInstants(rows("instants"));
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
  const lede = worst
    ? "These figures come from monthly counts of failures and repair hours, not from logs."
    : "No row gave any time in a ready, stopped or failed state. What was read is listed below.";
  return [
    masthead(worst && dateRange(worst)),
    h("h1", {}, headline, "."),
    h("p", { className: "lede" }, others, lede),
    cautions(doubtItems()),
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
        "too broken for a model. Readiness is then the share observed, with no interval.",
    isBeyondChance &&
      `${number(failed)} of ${count(tested, "model")} tested failed the Markov check: what comes ` +
        "next depends on more than the present state. Take intervals, gains and forecasts as rough.",
  ];
}

function trendSection(fleet) {
  const list = rows("trend");
  if (list.length < 2) return false;
  const periods = rows("trend_periods");
  const kind = periods[0].period;
  const [before, last] = list.slice(-2);
  const at = (row) => `${percent(row.readiness)} ${during(kind, row.period_start)}`;
  const tooltip = (row) => [
    `Ready ${percent(row.readiness)}`,
    `${count(row.machines, "machine")}, ${hours(row.counted_hours)}`,
    count(row.failures, "failure"),
  ];
  const isThin = (row) => row.counted_hours < 0.25 * greatest(frames.trend.counted_hours);
  return section(
    "trend",
    `By ${kind}`,
    `Readiness was ${at(before)} and ${at(last)}${soFar(kind, last.period_start, fleet)}.`,
    periodChart(kind, [{ list, share: "readiness", hollow: isThin, tooltip }]),
    note(
      "Each machine weighs by its counted hours.",
      list.some(isThin) && ` A hollow dot rests on under a quarter of the fullest ${kind}’s hours.`,
      latestOnly(periods),
    ),
  );
}

function downtimeSection(machines) {
  const list = rows("downtime");
  if (list.length === 0) return section("downtime", "Downtime", "No time was lost.");
  const [first] = list;
  const running = (row) => sum(list.slice(0, list.indexOf(row) + 1).map((each) => each.share));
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
        ["Running share", (row) => percent(Number(running(row).toFixed(6))), "wide"],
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

function footer() {
  return h(
    "footer",
    {},
    note(
      "Readiness is the share of counted time spent in a ready state. Stopped is not ready, though ",
      "nothing is broken. Excluded time, such as nights off, and unknown time are not counted. A stay ",
      `is one unbroken spell in a state. Times are in ${facts().timezone}. Written by fleet-readiness `,
      "from its published tables, which hold every figure in full.",
    ),
  );
}
