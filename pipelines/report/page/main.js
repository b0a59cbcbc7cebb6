// The page has two views: the fleet, and at #machine/NAME one machine.
// The scripts of this folder are joined into one, and share its scope.

const MACHINE_ROUTE = "#machine/";

const machineAddress = (name) => MACHINE_ROUTE + encodeURIComponent(name);

function machineLink(name) {
  if (!find("models", name)) return named(name);
  return h("a", { href: machineAddress(name) }, named(name));
}

function machineInAddress() {
  if (!location.hash.startsWith(MACHINE_ROUTE)) return undefined;
  try {
    return decodeURIComponent(location.hash.slice(MACHINE_ROUTE.length));
  } catch {
    return undefined;
  }
}

async function start() {
  await unpackData();
  const fleet = h("article", { id: "fleet" }, fleetView());
  const machine = h("article", { id: "machine" });
  document.querySelector("main").replaceChildren(fleet, machine);

  // The fleet is only hidden, so that its search and the reader's place in it survive a visit.
  let placeInFleet = 0;
  function route() {
    const name = machineInAddress();
    const chosen = Boolean(find("models", name));
    const wasInFleet = !fleet.hidden;
    if (wasInFleet) placeInFleet = scrollY;
    fleet.hidden = chosen;
    fill(machine, chosen && machineView(name));
    document.title = chosen ? `${name} · ${facts().title}` : facts().title;
    if (chosen || !wasInFleet) scrollTo(0, chosen ? 0 : placeInFleet);
  }
  history.scrollRestoration = "manual";
  addEventListener("hashchange", route);
  route();
}

addEventListener("DOMContentLoaded", start);
