// Tables, and the bars and dots that are drawn in their cells.

import { changed, keyed, link, machineLink, view } from "./address.js";
import { greatest, least, sum } from "./data.js";
import { aside, controls, h } from "./elements.js";
import { exactPercent, number, percent } from "./numbers.js";

/** Columns are [title, cell of a row, classes]. A phone leaves out those of class wide. */
export function table(list, columns) {
  const shown = columns.filter(Boolean);
  const head = shown.map(([title, , className = ""]) => h("th", { className }, title));
  const cells = (row) => shown.map(([, cell, className = ""]) => h("td", { className }, cell(row)));
  const body = list.map((row) => h("tr", {}, cells(row)));
  return h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body));
}

export const MACHINE_COLUMN = ["Machine", (row) => machineLink(row.machine), "name"];

/** The sum of the rows' shares, down to each row. */
export function runningColumn(list) {
  const upTo = (row) => sum(list.slice(0, list.indexOf(row) + 1).map((each) => each.share));
  return ["Running share", (row) => percent(Number(upTo(row).toFixed(6))), "wide"];
}

export function bar(share, className) {
  return h("span", { className: `bar ${className}`, style: `width: ${100 * share}%` });
}

/** A dot with its interval, on a scale from `from` to `to`. */
export function dotAndRange(values, scale) {
  const [[value, low, high], [from, to]] = [values, scale];
  const at = (x) => (100 * (x - from)) / (to - from || 1);
  const range = low !== null && `left: ${at(low)}%; width: ${at(high) - at(low)}%`;
  return h(
    "span",
    { className: "track" },
    range && h("span", { className: "range", style: range }),
    h("span", { className: "dot", style: `left: ${at(value)}%` }),
  );
}

/** Round ends for a scale that holds all these shares. */
export function scaleOf(shares) {
  const known = shares.filter((share) => share !== null);
  const [low, high] = [least(known), greatest(known)];
  const step = 10 ** Math.floor(Math.log10(Math.max(high - low, (1 - low) / 5, 1e-5)));
  const from = Math.max(0, Math.min(Math.floor(low / step) * step, 1 - step));
  return [from, Math.min(1, Math.ceil(high / step) * step)];
}

export function scaleTitle(scale, say = exactPercent) {
  const ends = scale.map((end) => h("span", {}, say(end)));
  return h("span", { className: "scale" }, ends);
}

/** The columns with the ends of a share's interval. An observed share is drawn with the model's. */
export const endsOf = (share) =>
  ["low", "high"].map((end) => `${share.replace("observed_", "")}_${end}`);

/** A column of dots for this share, with its interval if the rows have one. */
export function shareColumn(list, share, className) {
  const ofRow = (row) => [share, ...endsOf(share)].map((name) => row[name] ?? null);
  const scale = scaleOf(list.flatMap(ofRow));
  const dot = (row) => row[share] !== null && dotAndRange(ofRow(row), scale);
  return list.some((row) => row[share] !== null) && [scaleTitle(scale), dot, className];
}

/** The first few of a list, until the reader asks for `more` of this `name`. */
export function firstOf(list, most, name) {
  const opened = view().more?.split(",") ?? [];
  if (list.length <= most || opened.includes(name)) return [list, false];
  const address = changed({ more: [...opened, name].join() });
  const more = keyed(`more-${name}`, link(address, `Show ${number(list.length - most)} more`));
  return [list.slice(0, most), controls(aside(`${most} of ${number(list.length)}`), more)];
}
