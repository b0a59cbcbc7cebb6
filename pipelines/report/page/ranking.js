// The machines, least ready first, a screenful at a time, and the heat map of those on the screen.

const MACHINES_A_SCREEN = 20;

function rankingSection(machines) {
  const screen = h("div", {});
  const search = h("input", { type: "search", placeholder: "Find a machine", ariaLabel: "Find a machine" });
  search.oninput = () => show(0);

  function show(first) {
    const wanted = search.value.trim().toLowerCase();
    const found = machines.filter((row) => row.machine.toLowerCase().includes(wanted));
    const shown = found.slice(first, first + MACHINES_A_SCREEN);
    if (shown.length === 0) return fill(screen, note("No machine has that in its name."));
    const paged = found.length > shown.length && pager(first, shown.length, found.length, show);
    fill(screen, rankingTable(shown), paged, rankingNote(shown, machines), heatMap(shown));
  }

  show(0);
  const [worst, best] = [machines[0], machines.at(-1)];
  const finding = worst.readiness < best.readiness && [
    `From ${percent(worst.readiness)} to ${percent(best.readiness)}, least ready first. `,
    h("span", { className: "on-screen" }, "Each name leads to the machine’s own page."),
  ];
  return section("machines", "Machines", finding, machines.length > MACHINES_A_SCREEN && search, screen);
}

function pager(first, shown, total, show) {
  const button = (text, to) =>
    h("button", { disabled: to < 0 || to >= total, onclick: () => show(to) }, text);
  return h(
    "p",
    { className: "controls" },
    aside(`${number(first + 1)} to ${number(first + shown)} of ${number(total)}`),
    button("Previous", first - MACHINES_A_SCREEN),
    button("Next", first + MACHINES_A_SCREEN),
  );
}

function rankingTable(list) {
  const scale = scaleOf(list.flatMap((row) => [row.readiness, row.readiness_low, row.readiness_high]));
  const isObserved = (row) => row.basis === "observed";
  const plot = (row) =>
    dotAndRange(row.readiness, row.readiness_low, row.readiness_high, scale, isObserved(row));
  const range = (row) =>
    aside(isObserved(row) ? "as observed" : interval(row.readiness_low, row.readiness_high) || NOT_KNOWN);
  const hasGaps = list.some((row) => coverage(row) < LOW_COVERAGE);
  return table(list, [
    ["Machine", (row) => machineLink(row.machine), "name"],
    [scaleTitle(scale), plot, "plot"],
    ["Ready", (row) => percent(row.readiness)],
    ["95% interval", range, "wide"],
    ["Failures", (row) => number(row.failures)],
    ["Hours", (row) => amount(row.counted_hours), "wide"],
    hasGaps && ["Covered", (row) => percent(coverage(row)), "wide"],
  ]);
}

function rankingNote(shown, machines) {
  const withPages = frames.models.machine.length;
  return note(
    shown.some((row) => row.readiness_low !== null) &&
      "The band is the 95% interval: where two overlap much, the difference may be chance. ",
    shown.some((row) => row.basis === "observed") && "A hollow dot is the share observed. ",
    shown.some((row) => row.basis === null) &&
      "Means over periods have no interval: add “all” to the project’s periods for one. ",
    withPages < machines.length &&
      `Only the ${number(withPages)} least ready machines have a page and a row in the heat map.`,
  );
}

function heatMap(machines) {
  const periods = rows("trend_periods");
  const histories = machines.map((row) => rowsOf("periods", row.machine)).filter((list) => list.length);
  if (periods.length < 2 || histories.length === 0) return false;
  const kind = periods[0].period;
  const starts = everyPeriod(kind, periods);
  const cells = histories.map((list) => {
    const byStart = new Map(list.map((row) => [row.period_start, row]));
    return starts.map((start) => byStart.get(start));
  });
  const names = histories.map(([row]) => row.machine);
  const shares = histories.flat().map((row) => row.readiness).sort((a, b) => a - b);
  // A few dreadful periods would otherwise leave all the others equally pale.
  const [darkest, palest] = scaleOf([shares[Math.floor(shares.length / 50)], shares.at(-1)]);
  const lines = (row) => [row.machine, periodPhrase(kind, row.period_start), ...periodLines(row)];
  const figure = (row) => (row ? percent(row.readiness) + (row.basis === "observed" ? "*" : "") : "");

  const plan = (width) => ({
    traces: [
      {
        type: "heatmap",
        z: cells.map((line) => line.map((row) => row?.readiness ?? null)),
        zmin: darkest,
        zmax: palest,
        colorscale: [[0, colour("ink")], [0.5, "#8793a0"], [1, "#eef0f2"]],
        showscale: false,
        xgap: width / starts.length > 8 ? 2 : 0,
        ygap: 2,
        text: cells.map((line) => line.map(figure)),
        texttemplate: (width - 110) / starts.length > 48 ? "%{text}" : "",
        textfont: { size: 12 },
        hoverinfo: "text",
        hoverongaps: false,
        hovertext: cells.map((line) => tooltips(line, lines).hovertext),
      },
    ],
    layout: {
      margin: { l: 8, r: starts.length > 12 ? 28 : 0, t: 0, b: 8 },
      xaxis: periodAxis(kind, starts, width - 90),
      yaxis: laneAxis(names, width),
    },
    onClick: (point) => (location.hash = machineAddress(names[point.y])),
  });
  const scale = `Darker is less ready, from ${percent(palest)} down to ${percent(darkest)} or less.`;
  return h(
    "figure",
    {},
    h("h3", {}, `Each machine, by ${kind}`),
    chart(`Readiness of each machine by ${kind}`, 26 * names.length + 32, plan),
    note(
      scale,
      cells.flat().includes(undefined) && " A blank has no counted time.",
      histories.flat().some((row) => row.basis === "observed") && starts.length <= 12 &&
        " A * marks a share as observed, where no sound model exists.",
      latestOnly(periods),
    ),
  );
}

/** An axis with a row for each name, the first on top. */
function laneAxis(names, width) {
  return {
    tickvals: names.map((_, i) => i),
    ticktext: names.map((name) => shortened(name, width < 500 ? 14 : 24)),
    range: [names.length - 0.5, -0.5],
    showgrid: false,
  };
}

function periodLines(row) {
  return [
    `Ready ${percent(row.readiness)}${row.basis === "observed" ? ", as observed" : ""}`,
    row.readiness_low !== null && `95% interval ${interval(row.readiness_low, row.readiness_high)}`,
    `${hours(row.counted_hours)}, ${count(row.failures, "failure")}`,
  ];
}
