// Moves between views, and keeps the reader's place and focus.

import { absolute, changed, view } from "./address.js";

export const isOnPaper = () => document.body.classList.contains("on-paper");

const focused = () => /** @type {HTMLElement} */ (document.activeElement ?? document.body);

/** What has the focus, as a selector that also finds it in the view drawn anew. */
export function focusedSelector() {
  const element = focused();
  const within = element.closest("section, header");
  const scope = within?.id ? `#${within.id} ` : "";
  if (element.dataset.machine)
    return `${scope}[data-machine="${CSS.escape(element.dataset.machine)}"]`;
  return element.id ? `#${CSS.escape(element.id)}` : null;
}

export function focusOn(...selectors) {
  const candidates = selectors.filter(Boolean).map((selector) => document.querySelector(selector));
  const element = candidates.find((each) => each && !each.disabled);
  if (element && element.tabIndex < 0) element.tabIndex = -1;
  element?.focus({ preventScroll: true });
}

/** The exact place goes into the history, and the section into the address. */
export function notePlace() {
  if (isOnPaper()) return;
  const passed = [...document.querySelectorAll("section")].filter(
    (each) => each.getBoundingClientRect().top < 80,
  );
  const place = { scroll: scrollY, width: innerWidth, focus: focusedSelector() };
  const address =
    passed.length > 0 || view().at ? changed({ at: passed.at(-1)?.id }) : location.hash;
  history.replaceState(place, "", absolute(address));
}

export function showPlace() {
  const [place, { at }] = [history.state, view()];
  const target = document.querySelector(`section[id="${CSS.escape(at ?? "")}"]`);
  if (place?.width === innerWidth) scrollTo(0, place.scroll);
  else if (target) target.scrollIntoView();
  else scrollTo(0, 0);
  focusOn(place?.focus, target && `#${at} h2`, "h1");
}

/** Within a page the reader stays where they are, unless they go to a `section`. */
export function go(address, section = false) {
  notePlace();
  const [{ path }, focus] = [view(), focusedSelector()];
  const from = focused().closest("section");
  const top = from?.getBoundingClientRect().top ?? 0;
  history.pushState(null, "", absolute(address));
  dispatchEvent(new Event("viewchange"));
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

export function follow(event) {
  const anchor = event.target.closest('a[href^="#"]');
  if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  anchor.focus({ preventScroll: true });
  go(anchor.getAttribute("href"), anchor.classList.contains("jump"));
}
