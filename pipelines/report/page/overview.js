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

const perFailure = (time, failures) => hoursLong(failures > 0 ? time / failures : null);

function keyFigures(row) {
  return figures([
    [row.failures === 1 ? "Failure" : "Failures", number(row.failures)],
    ["Ready time per failure (MTBF)", perFailure(row.ready_hours, row.failures)],
    [
      "Failed time per failure (MTTR)",
      perFailure(row.failed_hours, row.failures - row.untimed_failures),
    ],
    ["Time that the logs cover", percent(coverage(row))],
  ]);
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

function latestOnly(periods) {
  const { period, of } = periods[0];
  return (
    of > periods.length &&
    ` Only the latest ${number(periods.length)} of ${count(of, period)} are shown.`
  );
}
