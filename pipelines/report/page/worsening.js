// What is getting worse, as of the logs' end.

const WORSENING_CHARTS = 6;

const worseIn = (scope) => rows("worsening").filter((row) => scope.has(row.machine));

function worseningSentence(scope) {
  const list = worseIn(scope);
  if (list.length === 0) return false;
  const total = scope.group ? list.length : list[0].of;
  const names = list.slice(0, 3).map((row, i) => [i > 0 && ", ", machineLink(row.machine)]);
  return [
    "Failing more often than before: ",
    names,
    total > 3 && ` and ${number(total - 3)} more`,
    ".",
  ];
}

function worseningSection(scope) {
  const list = worseIn(scope);
  const pools = [...new Set(frames.by_age.pool)];
  if (list.length === 0 && pools.length === 0) return false;
  return section(
    "worsening",
    list.length > 0 ? "Getting worse" : "With age",
    worseningSentence(scope),
    h(
      "div",
      { className: "multiples two" },
      list.slice(0, WORSENING_CHARTS).map(cumulativeChart),
      pools.map(ageChart),
    ),
    note(
      "A line that bends upwards is failing more often. ",
      list.length > 0 && "These are beyond chance, over each machine’s whole history or of late. ",
      list.length > WORSENING_CHARTS && "The table failure_trends has them all.",
    ),
  );
}

function cumulativeChart({ machine, since, times, counts }) {
  const trace = {
    x: (times ?? []).map((time) => new Date(time).toISOString().slice(0, -1)),
    y: counts ?? [],
    mode: "lines",
    line: { color: colour("failed"), width: 1.75 },
    hoverinfo: "x+y",
  };
  const layout = {
    xaxis: { type: "date", nticks: 4, tickangle: 0 },
    yaxis: { rangemode: "tozero" },
    shapes: [guide("x", since)],
  };
  return h(
    "figure",
    {},
    h("h3", {}, machineLink(machine), aside(` since about ${day(since)}`)),
    times && chart("Its failed stops so far", 170, () => ({ traces: [trace], layout })),
  );
}

function ageChart(pool) {
  const list = rowsOf("by_age", pool, "pool");
  const line = (column, more) => ({
    x: list.map((row) => row.age_days),
    y: list.map((row) => row[column]),
    mode: "lines",
    hoverinfo: "skip",
    line: { width: 0, shape: "hv" },
    ...more,
  });
  const traces = [
    line("mean_failures_low"),
    line("mean_failures_high", { fill: "tonexty", fillcolor: colour("rule") }),
    line("mean_failures", {
      line: { color: colour("failed"), width: 1.75, shape: "hv" },
      ...tooltips(list, (row) => [
        `${amount(row.mean_failures)} failures by ${amount(row.age_days)} days`,
        count(row.machines, "machine"),
      ]),
    }),
  ];
  const layout = { xaxis: { title: { text: "Days in service" } }, yaxis: { rangemode: "tozero" } };
  return h(
    "figure",
    {},
    h(
      "h3",
      {},
      "Failures of a machine by age",
      aside(" ", named(pool === "all" ? "whole fleet" : pool)),
    ),
    chart("The mean number of failures by age, with its 95% interval", 170, () => ({
      traces,
      layout,
    })),
  );
}
