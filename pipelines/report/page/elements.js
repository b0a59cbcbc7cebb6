// The parts that the views are built from. Text only ever becomes text nodes, never markup.

import { number } from "./numbers.js";

/** Children may be nested lists; false, null and undefined are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

export function h(tag, properties, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), children);
}

/** A user's name, whose script and direction must not spill into the sentence. */
export const named = (name) => h("bdi", {}, name);
export const quoted = (state) => ["“", named(state), "”"];
/** The first names of `total`, with commas between them. */
export const nameList = (names, total) => [
  names.map((name, i) => [i > 0 && ", ", name]),
  total > names.length && ` and ${number(total - names.length)} more`,
];
export const placeIn = ({ file, row }) => [named(file), row !== null && `, row ${row}`];
export const note = (...text) => h("p", { className: "note" }, text);
export const aside = (...text) => h("small", {}, text);
export const swatch = (stateClass) =>
  h("i", { className: `swatch ${stateClass}`, title: stateClass });
export const stateName = (state, stateClass) => [swatch(stateClass), named(state)];
export const controls = (...content) => h("p", { className: "controls" }, content);
export const multiples = (...charts) => h("div", { className: "multiples two" }, charts);
export const figure = (title, ...content) => h("figure", {}, h("h3", {}, title), content);
export const withId = (id, element) => element && Object.assign(element, { id });
export const folded = (title, ...content) => h("details", {}, h("summary", {}, title), content);

/** A section says its finding in a sentence before it shows anything. */
export function section(id, title, finding, ...content) {
  const sentence = finding && h("p", { className: "finding" }, finding);
  return h("section", { id }, h("h2", {}, title), h("div", {}, sentence, content));
}

export function itemList(tag, className, contents) {
  const items = contents.filter(Boolean).map((content) => h("li", {}, content));
  return items.length > 0 && h(tag, { className }, items);
}

export const cautions = (sentences) => itemList("ul", "cautions", sentences);
