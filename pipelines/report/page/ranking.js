// The machines, least ready first, a screenful at a time, and the heat map of those on the screen.

const MACHINES_A_SCREEN = 20;

function rankingSection(machines) {
  const screen = h("div", {});
  const search = h("input", {
    type: "search",
    placeholder: "Find a machine",
    ariaLabel: "Find a machine",
  });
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
    h("span", { className: "on-screen" }, "An underlined name leads to its own page."),
  ];
  return section(
    "machines",
    "Machines",
    finding,
    machines.length > MACHINES_A_SCREEN && search,
    screen,
  );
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
  const scale = scaleOf(
    list.flatMap((row) => [row.readiness, row.readiness_low, row.readiness_high]),
  );
  const isObserved = (row) => row.basis === "observed";
  const plot = (row) =>
    dotAndRange(row.readiness, row.readiness_low, row.readiness_high, scale, isObserved(row));
  const range = (row) =>
    aside(
      interval(row.readiness_low, row.readiness_high) ||
        (isObserved(row) ? "as observed" : NOT_KNOWN),
    );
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
