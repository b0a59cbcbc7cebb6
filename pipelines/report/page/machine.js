// A machine's view.

function machineView(name) {
  const [whole, model] = [find("machines", name), find("models", name)];
  const states = descending(rowsOf("states", name), "hours");
  const timeline = find("timelines", name);
  const classes = new Map([
    ...(timeline?.states ?? []).map((state, i) => [state, timeline.classes[i]]),
    ...states.map((row) => [row.state, row.state_class]),
  ]);
  const classOf = (state) => classes.get(state) ?? "faint";
  const checks = modelChecks(model);
  return [
    h("header", {}, machineHeader(whole, model, checks)),
    historySection(whole),
    timeline && timelineSection(timeline),
    machineForecastSection(name),
    statesSection(model, states),
    leverSection("machine-levers", rowsOf("machine_levers", name), model),
    graphSection(rowsOf("transitions", name), states, classOf),
    histogramSection(name, states, classOf),
    shapeSection(rowsOf("transitions", name), classOf),
    checksSection(checks),
    footer(),
  ];
}

function machineHeader(whole, model, checks) {
  const name = whole.machine;
  const attributes = rowsOf("attributes", name).map((row) => `${row.attribute}: ${row.value}`);
  const range = interval(whole.readiness_low, whole.readiness_high);
  return [
    masthead(...attributes, dateRange(whole)),
    neighbours(name),
    h("h1", {}, named(name), " was ready ", h("em", {}, percent(whole.readiness)), " of the time."),
    cautions(doubtItems(rowsOf("machine_doubts", name))),
    h(
      "p",
      { className: "lede" },
      range && `In the long run, expect ${range} (a 95% interval). `,
      model.period === "all" && leverSentence(rowsOf("machine_levers", name), model),
    ),
    hoursByClass(whole),
    keyFigures(whole),
    cautions([coverageCaution(whole), ...checks.map((check) => check.caution)]),
  ];
}

function neighbours(name) {
  const names = frames.models.machine;
  const place = names.indexOf(name);
  const link = (other, text) =>
    other !== undefined && h("a", { href: machineAddress(other) }, text);
  return h(
    "nav",
    {},
    h("a", { href: "#", className: "back" }, "← The fleet"),
    link(names[place - 1], "Previous"),
    aside(`${number(place + 1)} of ${number(frames.machines.machine.length)}, least ready first`),
    link(names[place + 1], "Next"),
  );
}

function historySection(whole) {
  const list = rowsOf("periods", whole.machine);
  if (list.length < 2) return false;
  const periods = rows("trend_periods");
  const kind = periods[0].period;
  const ranked = descending(list, "readiness");
  const at = (row) => `${percent(row.readiness)} ${during(kind, row.period_start)}`;
  const hollow = (row) => row.basis === "observed";
  const line = { list, share: "readiness", low: "readiness_low", high: "readiness_high", hollow };
  return section(
    "machine-trend",
    `By ${kind}`,
    `Readiness was ${at(list.at(-1))}${soFar(kind, list.at(-1).period_start, whole)}.` +
      (ranked.at(-1).readiness < list.at(-1).readiness
        ? ` Its lowest was ${at(ranked.at(-1))}.`
        : ""),
    periodChart(kind, [{ ...line, tooltip: periodLines }]),
    note(
      list.some((row) => row.readiness_low !== null) && "Bands are 95% intervals. ",
      list.some(hollow) && "A hollow dot is the share observed, where no sound model exists.",
      latestOnly(periods),
    ),
  );
}

function statesSection(model, states) {
  const isModel = model.basis === "model";
  const longest = greatest(states.flatMap((row) => [row.limit_probability, row.observed_share]));
  const bars = (row) => [
    isModel && bar(row.limit_probability / longest, `thin ${row.state_class}`),
    bar(row.observed_share / longest, `${isModel ? "thin pale" : ""} ${row.state_class}`),
  ];
  const when = model.period === "all" ? "" : ` ${during(model.period, model.period_start)}`;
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
