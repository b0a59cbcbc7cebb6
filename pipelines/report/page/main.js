// Draws the view that the address names, and keeps the reader's place and focus in it.
// The scripts of this folder are joined into one, and share its scope.

let drawn = null;
let isOnPaper = false;
// Sections that a change of the period leaves as they are.
const keptSections = new Map();

function kept(key, build) {
  const name = JSON.stringify(key);
  if (!keptSections.get(name)?.isConnected) keptSections.set(name, build());
  return keptSections.get(name);
}

function render() {
  const asked = view();
  const machine = machineIn(asked.path);
  const scope = scopeOf(asked);
  let [id, title, content] = ["fleet", null, () => reviewView(scope)];
  if (find("models", machine))
    [id, title, content] = ["machine", machine, () => machineView(machine, scope)];
  else if (asked.path === "model") [id, title, content] = ["model", "The model", modelView];
  else if (asked.path)
    scope.unknown.push(machine ? `a page for ${machine}` : `the page ${asked.path}`);
  const unknown =
    scope.unknown.length > 0 &&
    h(
      "p",
      { className: "cautions", role: "alert" },
      `This report does not have ${scope.unknown.join(", nor ")}. It shows what it opens on instead.`,
    );
  fill(document.querySelector("main"), unknown, h("article", { id }, content()));
  document.title = title ? `${title} · ${facts().title}` : facts().title;
  drawn = asked;
}

/** What has the focus, as a selector that also finds it in the view drawn anew. */
function focusedSelector() {
  const element = document.activeElement;
  const within = element.closest("section, header");
  const scope = within?.id ? `#${within.id} ` : "";
  if (element.dataset.machine)
    return `${scope}[data-machine="${CSS.escape(element.dataset.machine)}"]`;
  return element.id ? `#${CSS.escape(element.id)}` : null;
}

function focusOn(...selectors) {
  const candidates = selectors.filter(Boolean).map((selector) => document.querySelector(selector));
  const element = candidates.find((each) => each && !each.disabled);
  if (element && element.tabIndex < 0) element.tabIndex = -1;
  element?.focus({ preventScroll: true });
}

/** The exact place goes into the history, and the section into the address. */
function notePlace() {
  if (isOnPaper || !drawn) return;
  const passed = [...document.querySelectorAll("section")].filter(
    (each) => each.getBoundingClientRect().top < 80,
  );
  const place = { scroll: scrollY, width: innerWidth, focus: focusedSelector() };
  const address =
    passed.length > 0 || view().at ? changed({ at: passed.at(-1)?.id }) : location.hash;
  history.replaceState(place, "", absolute(address));
}

function showPlace() {
  const [place, { at }] = [history.state, view()];
  const target = document.querySelector(`section[id="${CSS.escape(at ?? "")}"]`);
  if (place?.width === innerWidth) scrollTo(0, place.scroll);
  else if (target) target.scrollIntoView();
  else scrollTo(0, 0);
  focusOn(place?.focus, target && `#${at} h2`, "h1");
}

/** Within a page the reader stays where they are, unless they go to a `section`. */
function go(address, section = false) {
  notePlace();
  const [{ path }, focus] = [view(), focusedSelector()];
  const from = document.activeElement.closest("section");
  const top = from?.getBoundingClientRect().top;
  history.pushState(null, "", absolute(address));
  render();
  if (section || view().path !== path) {
    showPlace();
    if (!section && focus?.startsWith("#to-")) focusOn(focus);
    return;
  }
  const same = from && document.getElementById(from.id);
  if (same) scrollBy(0, same.getBoundingClientRect().top - top);
  focusOn(focus, same && `#${same.id} h2`, "#to-period", "h1");
  notePlace();
}

function follow(event) {
  const anchor = event.target.closest('a[href^="#"]');
  if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  anchor.focus({ preventScroll: true });
  go(anchor.getAttribute("href"), anchor.classList.contains("jump"));
}

function redraw() {
  keptSections.clear();
  render();
  drawCharts();
}

// Paper is narrow and light, and the browser lays it out before any observer is told.
function layOutForPaper(onPaper) {
  notePlace();
  isOnPaper = onPaper;
  document.body.classList.toggle("on-paper", onPaper);
  redraw();
  if (!onPaper) showPlace();
}

async function start() {
  await unpackData();
  history.scrollRestoration = "manual";
  const show = () => (render(), showPlace());
  show();
  let timer;
  addEventListener("scroll", () => {
    clearTimeout(timer);
    timer = setTimeout(notePlace, 150);
  });
  addEventListener("popstate", () => (clearTimeout(timer), show()));
  addEventListener("click", follow);
  addEventListener("beforeprint", () => layOutForPaper(true));
  addEventListener("afterprint", () => layOutForPaper(false));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
}

addEventListener("DOMContentLoaded", start);
