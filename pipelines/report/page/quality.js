// What was read, and what was wrong with it.

const ROW_FATES = {
  rows_used: "used",
  rows_filtered: "filtered out",
  rows_dropped: "dropped as repeats, of no length or outside the window",
  rows_rejected: "rejected",
};

const problemsOf = (kind) => rowsOf("problems", kind, "kind");

/** Errors and cautions, one of each kind, to stand under a headline. */
function doubtItems(list = rows("doubts")) {
  return list.map(({ of, ...problem }) => [
    h("strong", {}, problem.severity === "error" ? "Input was lost. " : "In doubt. "),
    problem.file && [placeIn(problem), ": "],
    message(problem.message),
    of > 1 && [" ", sectionLink("data", `And ${number(of - 1)} more like it.`)],
  ]);
}

function assumedTimeCaution() {
  return (
    problemsOf("assumed_time").length > 0 && [
      "Time before machines’ first rows and after their last is assumed, not logged. ",
      sectionLink("data", "See how much."),
    ]
  );
}

function qualitySection() {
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
  const names = list.map((row, i) => [i > 0 && ", ", named(row.machine)]);
  const more = list[0].of > list.length && ` and ${number(list[0].of - list.length)} more`;
  return h("p", {}, "With no counted time, and so in no figure above: ", names, more, ".");
}

function problemList(list) {
  const [{ kind, of }] = list;
  const place = (problem) => problem.file && aside(placeIn(problem), ":");
  const items = list.map((problem) =>
    h("li", {}, place(problem), h("p", {}, message(problem.message))),
  );
  const title = kind[0].toUpperCase() + kind.slice(1).replaceAll("_", " ");
  const details = folded(
    [`${title} `, aside(number(of))],
    h("ul", { className: "problems" }, items),
    of > list.length &&
      note(`And ${number(of - list.length)} more. The table problems has up to 10,000 of a file.`),
  );
  return Object.assign(details, { open: of <= 3 || isOnPaper });
}
