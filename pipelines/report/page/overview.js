// What the fleet's view and a machine's have in common.

/** The counted hours by class. It is also the legend of the page's colours. */
function hoursByClass(row) {
  const parts = [
    ["ready", "Ready", row.ready_hours],
    ["stopped", "Stopped", row.stopped_hours],
    ["failed", "Failed", row.failed_hours],
  ].filter(([, , time]) => time > 0);
  const bars = parts.map(([name, , time]) => bar(time / row.counted_hours, name));
  const key = parts.map(([name, title, time]) =>
    h("span", {}, swatch(name), `${title} `, aside(hours(time))),
  );
  return [
    h("div", { className: "split" }, bars),
    h("p", { className: "key" }, key, observedAside(row)),
  ];
}

function keyFigures(row) {
  return figures([
    [row.failures === 1 ? "Failure" : "Failures", number(row.failures)],
    ["Ready time per failure (MTBF)", hoursLong(row.mtbf_hours)],
    ["Failed time per failure (MTTR)", hoursLong(row.mttr_hours)],
    ["Time that the logs cover", percent(coverage(row))],
  ]);
}

/** Each of the `lines` that says anything stands by itself. */
function lede(...lines) {
  const said = lines.map((line) => h("span", { className: "sentence" }, line));
  return h(
    "p",
    { className: "lede" },
    said.filter((line) => line.textContent.trim()),
  );
}

function coverageCaution(row) {
  return (
    coverage(row) < LOW_COVERAGE &&
    `The logs cover only ${percent(coverage(row))} of the time that their source spans. ` +
      `Nothing is known of the other ${hours(row.unknown_hours)}, and no figure here counts them.`
  );
}

function observedAside(row) {
  const observed = percent(row.ready_hours / row.counted_hours);
  return (
    observed !== percent(row.readiness) &&
    aside(`The headline is the model’s figure; these hours give ${observed}.`)
  );
}

function leverName({ lever, from_state, to_state }) {
  if (lever === "shorter") return ["Making ", quoted(from_state), " 10% shorter"];
  return ["Going from ", quoted(from_state), " to ", quoted(to_state), " 10% less often"];
}

function leverSentence(levers, span) {
  if (levers.length === 0) return false;
  const gained = h("strong", {}, gain(levers[0].hours_gained, span));
  return h(
    "span",
    { className: "sentence" },
    leverName(levers[0]),
    " would gain about ",
    gained,
    ". ",
  );
}

function leverSection(id, levers, span) {
  if (levers.length === 0) return false;
  return section(
    id,
    "What would help",
    leverSentence(levers, span),
    table(levers, [
      ["Change", leverName, "name"],
      ["", (row) => bar(row.hours_gained / levers[0].hours_gained, "ready"), "plot narrow wide"],
      ["Readiness", (row) => `+${points(row.hours_gained / span.counted_hours)}`],
      ["Hours gained", (row) => amount(row.hours_gained)],
    ]),
    note(
      `What the model expects of each change by itself, from ${dateRange(span)}. Gains do not add up.`,
    ),
  );
}

/** Says so if the periods that a chart shows, from this one on, are not all that there were. */
function latestOnly(first) {
  const isCut = periodsOf(first.period)[0].period_start > periodsOf("all")[0].first_day;
  return (
    isCut &&
    ` This report has only the latest ${count(periodsOf(first.period).length, first.period)}.`
  );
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
