// The parts that the views are built from. Text only ever becomes text nodes, never markup.

/** Children may be nested lists; false, null and undefined are left out. */
function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

function h(tag, properties, ...children) {
  return fill(Object.assign(document.createElement(tag), properties), children);
}

/** A user's name, whose script and direction must not spill into the sentence. */
const named = (name) => h("bdi", {}, name);
const quoted = (state) => ["“", named(state), "”"];
const placeIn = ({ file, row }) => [named(file), row !== null && `, row ${row}`];
/** Our messages mark commands with backticks. */
const message = (text) =>
  text.split(/`(readiness [^`]*|[\w-]+)`/).map((part, i) => (i % 2 ? h("code", {}, part) : part));
const note = (...text) => h("p", { className: "note" }, text);
const aside = (...text) => h("small", {}, text);
const swatch = (stateClass) => h("i", { className: `swatch ${stateClass}`, title: stateClass });
const stateName = (state, stateClass) => [swatch(stateClass), named(state)];
const folded = (title, ...content) => h("details", {}, h("summary", {}, title), content);

/** A section says its finding in a sentence before it shows anything. */
function section(id, title, finding, ...content) {
  const sentence = finding && h("p", { className: "finding" }, finding);
  return h("section", { id }, h("h2", {}, title), h("div", {}, sentence, content));
}

function figures(pairs) {
  const pair = ([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return h("dl", { className: "figures" }, pairs.map(pair));
}

function cautions(sentences) {
  const items = sentences.filter(Boolean).map((sentence) => h("li", {}, sentence));
  return items.length > 0 && h("ul", { className: "cautions" }, items);
}

/** Columns are [title, cell of a row, classes]. A phone leaves out those of class wide. */
function table(list, columns) {
  const shown = columns.filter(Boolean);
  const head = shown.map(([title, , className = ""]) => h("th", { className }, title));
  const cells = (row) => shown.map(([, cell, className = ""]) => h("td", { className }, cell(row)));
  const body = list.map((row) => h("tr", {}, cells(row)));
  return h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body));
}

function bar(share, className) {
  return h("span", { className: `bar ${className}`, style: `width: ${100 * share}%` });
}

/** A dot with its interval, on a scale from `from` to `to`. */
function dotAndRange(value, low, high, [from, to], hollow = false) {
  const at = (x) => (100 * (x - from)) / (to - from || 1);
  const range = low !== null && `left: ${at(low)}%; width: ${at(high) - at(low)}%`;
  return h(
    "span",
    { className: "track" },
    range && h("span", { className: "range", style: range }),
    h("span", { className: hollow ? "dot hollow" : "dot", style: `left: ${at(value)}%` }),
  );
}

/** Round ends for a scale that holds all these shares. */
function scaleOf(shares) {
  const known = shares.filter((share) => share !== null);
  const [low, high] = [least(known), greatest(known)];
  const step = 10 ** Math.floor(Math.log10(Math.max(high - low, (1 - low) / 5, 1e-5)));
  const from = Math.max(0, Math.min(Math.floor(low / step) * step, 1 - step));
  return [from, Math.min(1, Math.ceil(high / step) * step)];
}

function scaleTitle(scale, say = (share) => `${Number((100 * share).toFixed(4))}%`) {
  return h(
    "span",
    { className: "scale" },
    scale.map((end) => h("span", {}, say(end))),
  );
}
