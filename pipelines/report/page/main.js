// Draws the view that the address names. The page starts here.

import { machineIn, view } from "./address.js";
import { drawCharts } from "./charts.js";
import { facts, find } from "./data.js";
import { fill, h } from "./elements.js";
import { machineView } from "./machine.js";
import { modelView } from "./model.js";
import { follow, notePlace, showPlace } from "./navigation.js";
import { keptSections, reviewView } from "./review.js";
import { scopeOf } from "./scope.js";

/** Its id, its title and its content. */
function chosenView(path, scope) {
  const machine = machineIn(path);
  if (find("models", machine)) return ["machine", machine, machineView(machine, scope)];
  if (path === "model") return ["model", "The model", modelView()];
  if (path) scope.unknown.push(machine ? `a page for ${machine}` : `the page ${path}`);
  return ["fleet", null, reviewView(scope)];
}

function render() {
  const asked = view();
  const scope = scopeOf(asked);
  const [id, title, content] = chosenView(asked.path, scope);
  const lacks = `This report does not have ${scope.unknown.join(", nor ")}. It shows what it opens on instead.`;
  const alert = scope.unknown.length > 0 && h("p", { className: "cautions", role: "alert" }, lacks);
  fill(document.querySelector("main"), alert, h("article", { id }, content));
  document.title = title ? `${title} · ${facts().title}` : facts().title;
}

function redraw() {
  keptSections.clear();
  render();
  drawCharts();
}

// Paper is narrow and light, and the browser lays it out before any observer is told.
function layOutForPaper(onPaper) {
  notePlace();
  document.body.classList.toggle("on-paper", onPaper);
  redraw();
  if (!onPaper) showPlace();
}

history.scrollRestoration = "manual";
render();
showPlace();
let timer;
addEventListener("scroll", () => {
  clearTimeout(timer);
  timer = setTimeout(notePlace, 150);
});
addEventListener("popstate", () => (clearTimeout(timer), render(), showPlace()));
addEventListener("viewchange", render);
addEventListener("click", follow);
addEventListener("beforeprint", () => layOutForPaper(true));
addEventListener("afterprint", () => layOutForPaper(false));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
