// The address holds the whole view, so that reload, Back and a mailed link show the same:
//   #?period=2025-03&group=site%3DNorth&cause=Seal   the review
//   #machine/NAME?period=2025-03                     a machine
//   #model                                           the fleet's model

import { facts, find } from "./data.js";
import { h, named, withId } from "./elements.js";

const MACHINE_PATH = "machine/";

/** {path, …keys}, with the period and the group that the report opens on for those not given.
 * @returns {Record<string, string>} */
export function view() {
  const [, path, query] = /^#?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  const { period, group } = facts();
  return { period, group, ...Object.fromEntries(new URLSearchParams(query)), path };
}

function addressOf({ path, ...keys }) {
  const given = Object.entries(keys).filter(([, value]) => value !== undefined);
  return `#${path}?${new URLSearchParams(given)}`;
}

/** The present view, but for these keys. */
export const changed = (keys) => addressOf({ ...view(), ...keys });

/** Another page, of the same period and group. */
export function page(path, keys) {
  const { period, group } = view();
  return addressOf({ path, period, group, ...keys });
}

export const machineAddress = (name, keys) => page(MACHINE_PATH + encodeURIComponent(name), keys);

export function machineIn(path) {
  try {
    return path.startsWith(MACHINE_PATH)
      ? decodeURIComponent(path.slice(MACHINE_PATH.length))
      : null;
  } catch {
    return null;
  }
}

// In a notebook's frame, a bare #… would be relative to the notebook.
export const absolute = (address) => location.href.split("#")[0] + address;

/** A change that is no step of the history. */
export function remember(keys) {
  history.replaceState(history.state, "", absolute(changed(keys)));
}

export const link = (address, ...text) => h("a", { href: address }, text);

export function sectionLink(id, ...text) {
  const href = view().path ? page("", { at: id }) : changed({ at: id });
  return h("a", { href, className: "jump" }, text);
}

/** Its focus survives a change of the view. */
export const keyed = (key, element) => withId(`to-${key}`, element);

/** A link that opens the detail of a table's row, by changing these keys of the view. */
export const detailLink = (key, keys, text, isOpen) =>
  keyed(key, h("a", { href: changed(keys), ariaExpanded: String(isOpen) }, text));

export function machineLink(name) {
  if (!find("models", name)) return named(name);
  const anchor = link(machineAddress(name), named(name));
  anchor.dataset.machine = name;
  return anchor;
}
