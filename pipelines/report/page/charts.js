// Plotly, in the page's colours. A chart is drawn when it gets a width, and again if that changes.

const drawers = new Map();
const widthWatcher = new ResizeObserver(drawCharts);

/** Class colours stand once, in report.css. */
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

/** Plotly reads tags, entities and %{templates} in its labels. A user's text must pass here. */
const plain = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);

function shortened(text, most) {
  const letters = [...text];
  if (letters.length <= most) return plain(text);
  const end = Math.floor(most / 3);
  return plain(`${letters.slice(0, most - end - 1).join("")}…${letters.slice(-end).join("")}`);
}

/** `plan(width)` gives {traces, layout, onClick}. */
function chart(description, height, plan) {
  const style = `height: ${height}px`;
  const element = h("div", { className: "chart", role: "img", ariaLabel: description, style });
  let drawnWidth = 0;
  drawers.set(element, () => {
    const width = element.clientWidth;
    if (width === 0 || width === drawnWidth) return;
    drawnWidth = width;
    const { traces, layout, onClick } = plan(width);
    const options = { displayModeBar: false, showTips: false, typesetMath: false };
    Plotly.newPlot(element, traces, styled({ ...layout, width, height }), options);
    if (onClick) element.on("plotly_click", (event) => onClick(event.points[0]));
  });
  widthWatcher.observe(element);
  return element;
}

function drawCharts() {
  for (const [element, draw] of drawers) {
    if (element.isConnected) {
      draw();
    } else {
      drawers.delete(element);
      Plotly.purge(element);
    }
  }
}

function styled(layout) {
  const family = getComputedStyle(document.body).fontFamily;
  const axis = { fixedrange: true, automargin: true, zeroline: false, gridcolor: colour("rule") };
  return {
    font: { family, size: 12, color: colour("muted") },
    margin: { l: 8, r: 8, t: 8, b: 8 },
    paper_bgcolor: "transparent",
    plot_bgcolor: "transparent",
    showlegend: false,
    dragmode: false,
    hovermode: "closest",
    hoverlabel: {
      bgcolor: "white",
      bordercolor: colour("faint"),
      font: { family, color: colour("ink") },
      align: "left",
    },
    ...layout,
    xaxis: { ...axis, showgrid: false, ticklabelstandoff: 6, ...layout.xaxis },
    yaxis: { ...axis, ticklabelstandoff: 6, ...layout.yaxis },
  };
}

/** Tooltips, each given as its lines. */
function tooltips(list, lines) {
  const text = (row) => lines(row).filter(Boolean).map(plain).join("<br>");
  return { hoverinfo: "text", hovertext: list.map((row) => (row ? text(row) : "")) };
}

/** An axis of periods by number, with as many names as fit, and always the latest. */
function periodAxis(kind, starts, width) {
  const step = Math.ceil(starts.length / Math.max(1, Math.floor(width / 95)));
  const tickvals = starts.map((_, i) => i).filter((i) => (starts.length - 1 - i) % step === 0);
  const ticktext = tickvals.map((i) => periodName(kind, starts[i]));
  return { tickvals, ticktext, tickangle: 0, range: [-0.5, starts.length - 0.5] };
}

/** Shares by period. Lines are {list, share, low, high, hollow, dotted, tooltip}. */
function periodChart(kind, lines, height = 220) {
  const starts = everyPeriod(kind, lines.flatMap((line) => line.list));
  const traces = lines.map(({ list, share, low, high, hollow, dotted, tooltip }) => {
    const byStart = new Map(list.map((row) => [row.period_start, row]));
    const slots = starts.map((start) => byStart.get(start));
    const tone = colour(dotted ? "muted" : "ready");
    const reach = (end) => slots.map((r) => (r?.[end] == null ? null : Math.abs(r[end] - r[share])));
    const bars = { array: reach(high), arrayminus: reach(low), color: colour("ready-pale") };
    return {
      y: slots.map((row) => row?.[share] ?? null),
      mode: "lines+markers",
      cliponaxis: false,
      line: { color: tone, width: 1.75, dash: dotted ? "dot" : "solid" },
      marker: {
        size: starts.length > 40 ? 4 : 8,
        color: slots.map((row) => (row && hollow?.(row) ? "white" : tone)),
        line: { color: tone, width: 1.5 },
      },
      error_y: { ...bars, visible: Boolean(low), width: 0, thickness: starts.length > 40 ? 2 : 5 },
      ...tooltips(slots, (row) => [periodPhrase(kind, row.period_start), ...tooltip(row)]),
    };
  });
  const ends = lines.flatMap((l) => l.list.flatMap((r) => [r[l.share], r[l.low], r[l.high]]));
  const [from, to] = scaleOf(ends.map((share) => share ?? null));
  const range = [from - (to - from) / 25, to + (to - from) / 25];
  return chart(`By ${kind}`, height, (width) => ({
    traces,
    layout: {
      margin: { l: 8, r: 28, t: 8, b: 8 },
      xaxis: periodAxis(kind, starts, width - 70),
      yaxis: { tickformat: ".4~%", nticks: 6, range },
    },
  }));
}

/** The first days of all periods from the first row's to the last's, so that a gap shows as one. */
function everyPeriod(kind, list) {
  const known = list.map((row) => row.period_start).sort();
  const [months, days] = { day: [0, 1], week: [0, 7], month: [1, 0], quarter: [3, 0] }[kind] ?? [12, 0];
  const starts = [];
  for (const date = new Date(known[0]); date <= new Date(known.at(-1)); ) {
    starts.push(date.toISOString().slice(0, 10));
    date.setUTCMonth(date.getUTCMonth() + months, date.getUTCDate() + days);
  }
  return starts;
}

// Paper is narrower than the screen, and the browser lays it out before any observer is told.
function layOutForPaper(onPaper) {
  document.body.classList.toggle("on-paper", onPaper);
  drawCharts();
}

addEventListener("beforeprint", () => layOutForPaper(true));
addEventListener("afterprint", () => layOutForPaper(false));
