// A machine's stays along the clock, a lane for each state.

import { remember, view } from "./address.js";
import { chart, colour, laneAxis, Plotly, tooltips } from "./charts.js";
import { CLASS_ORDER, facts } from "./data.js";
import { clock, DAY_MS, inPeriod, moment } from "./dates.js";
import { controls, h, note, section } from "./elements.js";
import { count, duration, number } from "./numbers.js";

const MOST_LANES = 24;
const STAYS_AT_FIRST_SIGHT = 150;

/** Undoes the packing of transforms/report/stays.py. */
function unpackStays(timeline) {
  let end = 0;
  return timeline.state.map((state, i) => {
    const start = end + timeline.gap_ms[i];
    end = start + timeline.span_ms[i];
    const minutes = (timeline.span_ms[i] - timeline.uncounted_ms[i]) / 60_000;
    return { state, start, end, minutes, paused: timeline.paused[i] };
  });
}

/** The states' numbers, by class. With too many for the eye, a lane is a whole class. */
function lanesOf({ states, classes }) {
  if (states.length > MOST_LANES) {
    const names = CLASS_ORDER.filter((name) => classes.includes(name));
    return { names, laneOf: (state) => names.indexOf(classes[state]) };
  }
  const rank = (state) => CLASS_ORDER.indexOf(classes[state]);
  const order = states.map((_, state) => state).sort((a, b) => rank(a) - rank(b));
  return { names: order.map((state) => states[state]), laneOf: (state) => order.indexOf(state) };
}

export function timelineSection(timeline, period) {
  const stays = unpackStays(timeline);
  const { names, laneOf } = lanesOf(timeline);
  const since = (start) => [clock(start), clock(stays.at(-1).end)];
  const latest = since(stays.at(-Math.min(stays.length, STAYS_AT_FIRST_SIGHT)).start);
  const [opens, closes] = [period.period_start, period.period_end].map(
    (date) => Date.parse(date) + facts().day_starts_ms,
  );
  const isHeld = period.key !== "all" && opens < stays.at(-1).end && closes > stays[0].start;
  function shownRange() {
    const zoomed = view().zoom?.split("/") ?? [];
    if (zoomed.length === 2 && zoomed.every((time) => Date.parse(time))) return zoomed;
    return isHeld ? [clock(opens), clock(closes)] : [...latest];
  }
  const colours = timeline.classes.map(colour);
  const tones = stays.map((stay) => colours[stay.state]);
  const trace = {
    type: "bar",
    orientation: "h",
    base: stays.map((stay) => clock(stay.start)),
    // When the clocks go back, a stay may end before it began.
    x: stays.map((stay) => Math.max(stay.end - stay.start, 0)),
    y: stays.map((stay) => laneOf(stay.state)),
    width: 0.62,
    // The outline keeps a short stay in sight.
    marker: {
      color: tones,
      opacity: stays.map((stay) => (stay.paused ? 0.4 : 1)),
      line: { color: tones, width: 0.6 },
    },
    ...tooltips(stays, (stay) => [
      `${timeline.states[stay.state]}, ${duration(stay.minutes)}`,
      `${moment(stay.start)} to ${moment(stay.end)}`,
      stay.paused && "Excluded time lies within it",
    ]),
  };
  const drawing = chart("The stays along the clock", 28 * names.length + 56, (width) => ({
    traces: [trace],
    layout: {
      barmode: "overlay",
      dragmode: matchMedia("(pointer: fine)").matches && "zoom",
      xaxis: {
        type: "date",
        range: shownRange(),
        fixedrange: false,
        showgrid: true,
        tickangle: 0,
        nticks: Math.floor(width / 100),
        tickformatstops: [
          { dtickrange: [null, 59_999], value: "%H:%M:%S\n%-d %b %Y" },
          { dtickrange: [60_000, DAY_MS - 1], value: "%H:%M\n%-d %b %Y" },
          { dtickrange: [DAY_MS, 27 * DAY_MS], value: "%-d %b\n%Y" },
        ],
      },
      yaxis: laneAxis(names, width),
    },
    onZoom: (range) => remember({ zoom: range.join("/").replaceAll(" ", "T") }),
  }));
  const zoom = (text, range) =>
    h("button", { onclick: () => Plotly.relayout(drawing, { "xaxis.range": [...range] }) }, text);
  const lastDays = (days) => stays.at(-1).end - days * DAY_MS;
  const zooms = [
    ["Last day", 1],
    ["Last week", 7],
    ["Last 30 days", 30],
  ]
    .filter(([, days]) => lastDays(days) > stays[0].start)
    .map(([text, days]) => zoom(text, since(lastDays(days))));
  const isCut = timeline.of > stays.length;
  return section(
    "timeline",
    "Timeline",
    false,
    drawing,
    controls(
      zooms,
      stays.length > 1 &&
        zoom(isCut ? `Latest ${number(stays.length)} stays` : "All", since(stays[0].start)),
    ),
    note(
      isCut &&
        `This report holds the latest ${number(stays.length)} of its ${count(timeline.of, "stay")}. `,
      period.key !== "all" &&
        !isHeld &&
        `It has no stay here${inPeriod(period)}, so the latest are shown. `,
      "Where every lane is blank, time is unknown or excluded. ",
      stays.some((stay) => stay.paused) && "A pale stay runs on across excluded time. ",
      h("span", { className: "on-screen wide" }, "Drag to look closer."),
    ),
  );
}
