// The frames of pipelines/report/contents.py, each as {column: [values]}.

const packed = atob(document.getElementById("data")?.textContent ?? "");
const bytes = new Uint8Array(packed.length).map((_, i) => packed.charCodeAt(i));
const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
export const frames = await new Response(stream).json();

function rowAt(frame, index) {
  const row = {};
  for (const column in frame) row[column] = frame[column][index];
  return row;
}

export function rows(name) {
  return Object.values(frames[name])[0].map((_, index) => rowAt(frames[name], index));
}

// By frame and column: where each value stands.
const indexes = new Map();

export function rowsOf(name, value, column = "machine") {
  const [frame, key] = [frames[name], `${name}.${column}`];
  if (!indexes.has(key)) {
    const places = new Map();
    frame[column].forEach((each, i) => places.get(each)?.push(i) ?? places.set(each, [i]));
    indexes.set(key, places);
  }
  return (indexes.get(key).get(value) ?? []).map((index) => rowAt(frame, index));
}

export const find = (name, machine) => rowsOf(name, machine)[0];
export const facts = () => rows("facts")[0];
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
export const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const descending = (list, column) => [...list].sort((a, b) => b[column] - a[column]);

/** The first `most`, taken by turns from the ready and the rest, so that downtime is never lost. */
export function leading(list, most, classOfRow) {
  const seen = [0, 0];
  const turns = new Map(list.map((row) => [row, seen[Number(classOfRow(row) === "ready")]++]));
  const chosen = new Set([...list].sort((a, b) => turns.get(a) - turns.get(b)).slice(0, most));
  return list.filter((row) => chosen.has(row));
}

export const LOW_COVERAGE = 0.9;
export const CLASS_ORDER = ["ready", "stopped", "failed"];
