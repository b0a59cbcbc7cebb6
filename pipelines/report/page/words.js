// Numbers, times and dates as people say them.

const NOT_KNOWN = "–";
const DAY_MS = 86_400_000;
const MONTHS = [
  "January",
  "February",
  "March",
  "April",
  "May",
  "June",
  "July",
  "August",
  "September",
  "October",
  "November",
  "December",
];

function number(value, digits = 0) {
  if (value === null) return NOT_KNOWN;
  // An exact half goes to the even digit, as it does in the terminal.
  const isHalf = (value * 2 ** (digits + 1)) % 2 === 1;
  const rounded = isHalf ? (2 * Math.round((value * 10 ** digits) / 2)) / 10 ** digits : value;
  const [whole, fraction] = rounded.toFixed(digits).split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (fraction ? `.${fraction}` : "");
}

/** Whole from 100, with one decimal from 1, and below that with two digits. */
function amount(value) {
  if (value === null || value >= 99.95 || Number.isInteger(value)) return number(value);
  return value >= 1 ? number(value, 1) : number(value, Math.ceil(-Math.log10(value)) + 1);
}

const roughly = (value) => Number(value.toPrecision(2));

const plural = (shown, noun) => `${shown} ${noun}${shown === "1" ? "" : "s"}`;
const count = (value, noun) =>
  value === null ? `${noun}s not counted` : plural(number(value), noun);
const hours = (value) => plural(amount(value), "hour");

/** With enough digits that what sometimes happens shows neither as 0% nor as 100%. */
function percent(share) {
  if (share === null) return NOT_KNOWN;
  if (share === 0 || share === 1) return `${100 * share}%`;
  if (share < 1e-6) return "<0.0001%";
  const shows = (d) => Number((100 * share).toFixed(d - 1)) < 100 && share >= 10 ** -(d + 2);
  const digits = [1, 2, 3].find(shows) ?? 4;
  return `${number(Math.min(100 * share, 99.9999), digits)}%`;
}

function interval(low, high, say = percent) {
  if (low === null) return "";
  return low === high ? say(low) : `${say(low)} to ${say(high)}`;
}

const points = (share) => `${share >= 0.001 ? number(100 * share, 2) : amount(100 * share)} points`;

function duration(minutes) {
  if (minutes === null) return NOT_KNOWN;
  if (minutes < 1) return `${amount(minutes * 60)} s`;
  if (minutes < 60) return `${amount(minutes)} min`;
  return minutes < 6000 ? `${amount(minutes / 60)} h` : `${amount(minutes / 1440)} days`;
}

/** Counted hours are never given as days, of which a machine may count only a part. */
const hoursLong = (value) => (value >= 1 ? `${amount(value)} h` : duration(value && value * 60));

// Times come as the project's wall clock, so they are read as UTC wherever the reader is.
function day(time) {
  const date = new Date(time);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()].slice(0, 3)} ${date.getUTCFullYear()}`;
}

const moment = (time) => `${day(time)}, ${new Date(time).toISOString().slice(11, 16)}`;

/** A row's days: those that the logs speak of, where it says so, and else its period's. */
function daysOf({ first_day, last_day, period_start, period_end }) {
  return [
    Date.parse(first_day ?? period_start),
    last_day ? Date.parse(last_day) : Date.parse(period_end) - DAY_MS,
  ];
}

const daysIn = (row) => (daysOf(row)[1] - daysOf(row)[0]) / DAY_MS + 1;

function dateRange(row) {
  return [...new Set(daysOf(row).map(day))].join(" to ");
}

function periodName(kind, start) {
  const date = new Date(start);
  const year = date.getUTCFullYear();
  if (kind === "year") return String(year);
  if (kind === "quarter") return `Q${date.getUTCMonth() / 3 + 1} ${year}`;
  return kind === "month" ? `${MONTHS[date.getUTCMonth()].slice(0, 3)} ${year}` : day(start);
}

function periodPhrase(kind, start) {
  if (kind === "all") return "the whole history";
  if (kind === "month") return `${MONTHS[new Date(start).getUTCMonth()]} ${start.slice(0, 4)}`;
  return (kind === "week" ? "the week of " : "") + periodName(kind, start);
}

const during = (kind, start) => `${kind === "day" ? "on" : "in"} ${periodPhrase(kind, start)}`;

/** Hours gained over `span`: by the month or year, if the logs cover enough of the calendar. */
function gain(gained, span) {
  const monthly = gained / (daysIn(span) / 30.4375);
  if (span.counted_hours > daysIn(span)) {
    if (daysIn(span) > 31 && monthly >= 1) return `${hours(roughly(monthly))} a month`;
    if (daysIn(span) >= 365) return `${hours(roughly(12 * monthly))} a year`;
  }
  return `${hours(roughly(gained))} in the ${amount(span.counted_hours)} counted`;
}
