// What was read, and what was wrong with it.

import { sectionLink } from "./address.js";
import { frames, rows, rowsOf, sum } from "./data.js";
import { aside, folded, h, itemList, named, nameList, note, placeIn, section } from "./elements.js";
import { isOnPaper } from "./navigation.js";
import { count, number } from "./numbers.js";

const ROW_FATES = {
  rows_used: "used",
  rows_filtered: "filtered out",
  rows_dropped: "dropped as repeats, of no length or outside the window",
  rows_rejected: "rejected",
};

const problemsOf = (kind) => rowsOf("problems", kind, "kind");

/** Our messages mark commands with backticks. */
const message = (text) =>
  text.split(/`(readiness [^`]*|[\w-]+)`/).map((part, i) => (i % 2 ? h("code", {}, part) : part));

/** Errors and cautions, one of each kind, to stand under a headline. */
export function doubtItems(list = rows("doubts")) {
  return list.map((problem) => [
    h("strong", {}, problem.severity === "error" ? "Input was lost. " : "In doubt. "),
    problem.file && [placeIn(problem), ": "],
    message(problem.message),
    problem.of > 1 && [" ", sectionLink("data", `And ${number(problem.of - 1)} more like it.`)],
  ]);
}

export function assumedTimeCaution() {
  return (
    problemsOf("assumed_time").length > 0 && [
      "Time before machines’ first rows and after their last is assumed, not logged. ",
      sectionLink("data", "See how much."),
    ]
  );
}

export function qualitySection() {
  const kinds = [...new Set(frames.problems.kind)].map(problemsOf);
  const total = sum(kinds.map(([first]) => first.of));
  const finding = total
    ? `${count(total, "thing")} to know about the data.`
    : "No problems were found in the data.";
  return section(
    "data",
    "The data",
    finding,
    filesSentence(),
    uncountedSentence(),
    kinds.map(problemList),
  );
}

function filesSentence() {
  const [files] = rows("files");
  if (files.files === 0) return false;
  const fates = Object.entries(ROW_FATES)
    .filter(([column]) => files[column] > 0)
    .map(([column, fate]) => `${number(files[column])} ${fate}`);
  const read = `${count(files.rows_read, "row")} in ${count(files.files, "file")}`;
  return h("p", {}, `${read}: ${fates.join("; ") || "none used"}.`);
}

function uncountedSentence() {
  const list = rows("uncounted");
  if (list.length === 0) return false;
  const names = list.map((row) => named(row.machine));
  const opening = "With no counted time, and so in no figure above: ";
  return h("p", {}, opening, nameList(names, list[0].of), ".");
}

function problemList(list) {
  const [{ kind, of }] = list;
  const place = (problem) => problem.file && aside(placeIn(problem), ":");
  const items = list.map((problem) => [place(problem), h("p", {}, message(problem.message))]);
  const title = kind[0].toUpperCase() + kind.slice(1).replaceAll("_", " ");
  const details = folded(
    [`${title} `, aside(number(of))],
    itemList("ul", "problems", items),
    of > list.length &&
      note(`And ${number(of - list.length)} more. The table problems has up to 10,000 of a file.`),
  );
  return Object.assign(details, { open: of <= 3 || isOnPaper() });
}
