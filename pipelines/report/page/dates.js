// Dates and periods as people say them.

export const DAY_MS = 86_400_000;
const MONTHS = Array.from({ length: 12 }, (_, month) =>
  new Date(2000, month).toLocaleString("en", { month: "long" }),
);

// Times come as the project's wall clock, so they are read as UTC wherever the reader is.
export function day(time) {
  const date = new Date(time);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()].slice(0, 3)} ${date.getUTCFullYear()}`;
}

export const clock = (time) => new Date(time).toISOString().slice(0, -1);
export const moment = (time) => `${day(time)}, ${clock(time).slice(11, 16)}`;

/** A row's days: those that the logs speak of, where it says so, and else its period's. */
function daysOf({ first_day, last_day, period_start, period_end }) {
  return [
    Date.parse(first_day ?? period_start),
    last_day ? Date.parse(last_day) : Date.parse(period_end) - DAY_MS,
  ];
}

export const daysIn = (row) => (daysOf(row)[1] - daysOf(row)[0]) / DAY_MS + 1;

export function dateRange(row) {
  return [...new Set(daysOf(row).map(day))].join(" to ");
}

export function periodName(kind, start) {
  const date = new Date(start);
  const year = date.getUTCFullYear();
  if (kind === "year") return String(year);
  if (kind === "quarter") return `Q${date.getUTCMonth() / 3 + 1} ${year}`;
  return kind === "month" ? `${MONTHS[date.getUTCMonth()].slice(0, 3)} ${year}` : day(start);
}

export function periodPhrase(kind, start) {
  if (kind === "all") return "the whole history";
  if (kind === "month") return `${MONTHS[new Date(start).getUTCMonth()]} ${start.slice(0, 4)}`;
  return (kind === "week" ? "the week of " : "") + periodName(kind, start);
}

/** " in March 2025", or nothing for the whole history. */
export function inPeriod({ period, period_start }) {
  if (period === "all") return "";
  return ` ${period === "day" ? "on" : "in"} ${periodPhrase(period, period_start)}`;
}
