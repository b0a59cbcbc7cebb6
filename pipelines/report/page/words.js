// Numbers, times and dates as people say them.

const NOT_KNOWN = "–";
const DAY_MS = 86_400_000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

function number(value, digits = 0) {
  if (value === null) return NOT_KNOWN;
  const [whole, fraction] = value.toFixed(digits).split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (fraction ? `.${fraction}` : "");
}

/** Whole from 100, else with about three digits. */
function amount(value) {
  if (value === null || value >= 100) return number(value);
  return String(Number(value.toPrecision(value >= 1 ? 3 : 2)));
}

const plural = (shown, noun) => `${shown} ${noun}${shown === "1" ? "" : "s"}`;
const count = (value, noun) => plural(number(value), noun);
const hours = (value) => plural(amount(value), "hour");

/** With enough digits that what sometimes happens shows neither as 0% nor as 100%. */
function percent(share) {
  if (share === null) return NOT_KNOWN;
  if (share === 0 || share === 1) return `${100 * share}%`;
  const shows = (d) => Number((100 * share).toFixed(d - 1)) < 100 && share >= 10 ** -(d + 2);
  const digits = [1, 2, 3].find(shows) ?? 4;
  return `${Math.min(100 * share, 99.9999).toFixed(digits)}%`;
}

const interval = (low, high, say = percent) => (low === null ? "" : `${say(low)} to ${say(high)}`);
const points = (share) => plural(amount(Number((100 * share).toPrecision(2))), "point");

function duration(minutes) {
  if (minutes === null) return NOT_KNOWN;
  if (minutes < 1) return `${amount(minutes * 60)} s`;
  if (minutes < 60) return `${amount(minutes)} min`;
  return minutes < 6000 ? `${amount(minutes / 60)} h` : `${amount(minutes / 1440)} days`;
}

const hoursLong = (value) => duration(value === null ? null : value * 60);

// Times come as the project's wall clock, so they are read as UTC wherever the reader is.
function day(time) {
  const date = new Date(time);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

const moment = (time) => `${day(time)}, ${new Date(time).toISOString().slice(11, 16)}`;
const daysIn = (row) => (Date.parse(row.period_end) - Date.parse(row.period_start)) / DAY_MS;

function dateRange(row) {
  const last = day(Date.parse(row.period_end) - DAY_MS);
  return daysIn(row) === 1 ? last : `${day(row.period_start)} to ${last}`;
}

function periodName(kind, start) {
  const date = new Date(start);
  const year = date.getUTCFullYear();
  if (kind === "year") return String(year);
  if (kind === "quarter") return `Q${date.getUTCMonth() / 3 + 1} ${year}`;
  return kind === "month" ? `${MONTHS[date.getUTCMonth()]} ${year}` : day(start);
}

function periodPhrase(kind, start) {
  if (kind === "all") return "the whole history";
  return (kind === "week" ? "the week of " : "") + periodName(kind, start);
}

const during = (kind, start) => `${kind === "day" ? "on" : "in"} ${periodPhrase(kind, start)}`;

/** Hours gained over `span`: by the month where that is a figure that one can picture. */
function gain(gained, span) {
  const monthly = gained / (daysIn(span) / 30.4375);
  if (daysIn(span) > 31 && monthly >= 1) return `${hours(monthly)} a month`;
  return `${hours(gained)} in ${count(daysIn(span), "day")}`;
}
