// Numbers and lengths of time as people say them.

export const NOT_KNOWN = "–";

export function number(value, digits = 0) {
  if (value === null) return NOT_KNOWN;
  // An exact half goes to the even digit, as it does in the terminal.
  const isHalf = (value * 2 ** (digits + 1)) % 2 === 1;
  const rounded = isHalf ? (2 * Math.round((value * 10 ** digits) / 2)) / 10 ** digits : value;
  const [whole, fraction] = rounded.toFixed(digits).split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (fraction ? `.${fraction}` : "");
}

/** Whole from 100, with one decimal from 1, and below that with two digits. */
export function amount(value) {
  if (value === null || value >= 99.95 || Number.isInteger(value)) return number(value);
  return value >= 1 ? number(value, 1) : number(value, Math.ceil(-Math.log10(value)) + 1);
}

export const roughly = (value) => Number(value.toPrecision(2));

export const plural = (shown, noun) => `${shown} ${noun}${shown === "1" ? "" : "s"}`;
export const count = (value, noun) =>
  value === null ? `${noun}s not counted` : plural(number(value), noun);
export const hours = (value) => plural(amount(value), "hour");

/** With enough digits that what sometimes happens shows neither as 0% nor as 100%. */
export function percent(share) {
  if (share === null) return NOT_KNOWN;
  if (share === 0 || share === 1) return `${100 * share}%`;
  if (share < 1e-6) return "<0.0001%";
  const shows = (d) => Number((100 * share).toFixed(d - 1)) < 100 && share >= 10 ** -(d + 2);
  const digits = [1, 2, 3].find(shows) ?? 4;
  return `${number(Math.min(100 * share, 99.9999), digits)}%`;
}

/** With no more digits than it has. */
export const exactPercent = (share) => `${Number((100 * share).toFixed(6))}%`;

export function interval(low, high, say = percent) {
  if (low === null) return "";
  return low === high ? say(low) : `${say(low)} to ${say(high)}`;
}

export const points = (share) =>
  `${share >= 0.001 ? number(100 * share, 2) : amount(100 * share)} points`;

export function duration(minutes) {
  if (minutes === null) return NOT_KNOWN;
  if (minutes < 1) return `${amount(minutes * 60)} s`;
  if (minutes < 60) return `${amount(minutes)} min`;
  return minutes < 6000 ? `${amount(minutes / 60)} h` : `${amount(minutes / 1440)} days`;
}

/** Counted hours are never given as days, of which a machine may count only a part. */
export const hoursLong = (value) =>
  value >= 1 ? `${amount(value)} h` : duration(value && value * 60);

/** What follows a group's figure if only so `many` of its machines have it. */
export const ofMachines = (group, many) =>
  many > 0 && many < group.logged_machines ? ` (${count(many, "machine")})` : "";

/** The model's figure for a machine, with its 95% interval if it has one. */
export function longRun({ readiness, readiness_low, readiness_high }) {
  const range = interval(readiness_low, readiness_high);
  return percent(readiness) + (range && ` (${range})`);
}
