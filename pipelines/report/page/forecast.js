// The forecast, of the fleet and of a machine.

import { greatest, least, rows, rowsOf } from "./data.js";
import { moment } from "./dates.js";
import { aside, figure, named, note, quoted, section } from "./elements.js";
import { count, duration, hours, interval, NOT_KNOWN, number } from "./numbers.js";
import { bar, dotAndRange, MACHINE_COLUMN, scaleTitle, table } from "./tables.js";

const NO_FORECAST = {
  unknown_state: "its log ends in unknown time",
  stale_log: "its log ended long before the others",
  out_of_service: "it is out of service",
  totals: "its log gives only totals",
  instants: "its log does not say how long a stop lasts",
};

function nearestToADay(list) {
  const distance = (row) => Math.abs(Math.log(row.horizon_hours / 24));
  return list.reduce((best, row) => (distance(row) < distance(best) ? row : best));
}

export function fleetForecastSection() {
  const list = rows("fleet_forecast").filter((row) => row.machines > 0);
  if (list.length === 0) return false;
  const next = nearestToADay(list);
  const others = count(next.machines_without_forecast, "machine");
  const leftOut =
    next.machines_without_forecast > 0 &&
    ` Left out, as retired or with no recent known state: ${others}.`;
  if (next.machines === 1) {
    const finding =
      `One machine has a forecast. The chance that it is ready ${hours(next.horizon_hours)} ` +
      `after it was last seen is ${chance(next.expected_ready)}.`;
    return section("forecast", "Forecast", finding, note(leftOut), atRisk());
  }
  const ends = list.flatMap((row) => [row.ready_low, row.expected_ready, row.ready_high]);
  const scale = [Math.floor(least(ends)), Math.ceil(greatest(ends))];
  const expected = (row) => number(row.expected_ready, row.machines < 1000 ? 1 : 0);
  const plot = (row) => dotAndRange([row.expected_ready, row.ready_low, row.ready_high], scale);
  return section(
    "forecast",
    "Forecast",
    `${number(next.ready_now)} of ${count(next.machines, "machine")} ${next.ready_now === 1 ? "was" : "were"} ` +
      `ready when last seen. Expect ${expected(next)} to be ready ${hours(next.horizon_hours)} later.`,
    table(list, [
      ["After", (row) => hours(row.horizon_hours), "label"],
      [scaleTitle(scale, number), plot, "plot"],
      ["Ready", expected],
      ["95% range", (row) => aside(interval(row.ready_low, row.ready_high, number))],
    ]),
    note("Of the whole fleet, in counted hours from the end of each machine’s log.", leftOut),
    atRisk(),
  );
}

function atRisk() {
  const list = rows("at_risk");
  if (list.length === 0) return false;
  const risk = (row) => 1 - row.no_failure_probability;
  return figure(
    `Likeliest to fail within ${hours(list[0].horizon_hours)}`,
    table(list, [
      MACHINE_COLUMN,
      ["Last seen in", (row) => named(row.state), "name wide"],
      ["", (row) => bar(risk(row), "failed"), "plot"],
      ["Chance", (row) => chance(risk(row))],
    ]),
  );
}

/** A forecast deserves few digits, and never certainty. */
function chance(probability) {
  if (probability === null) return NOT_KNOWN;
  const doubt = Math.min(probability, 1 - probability);
  if (doubt < 0.001) return probability < 0.5 ? "under 0.1%" : "over 99.9%";
  return `${number(100 * probability, doubt < 0.05 ? 1 : 0)}%`;
}

export function machineForecastSection(name) {
  const list = rowsOf("forecasts", name);
  if (list.length === 0) return false;
  if (list[0].reason) {
    const why = `There is no forecast: ${NO_FORECAST[list[0].reason]}.`;
    return section("machine-forecast", "Forecast", false, note(why));
  }
  const next = nearestToADay(list);
  const isFailed = list.every((row) => row.no_failure_probability === 0);
  return section(
    "machine-forecast",
    "Forecast",
    [
      `When last seen, on ${moment(next.as_of)}, it had been in `,
      quoted(next.state),
      ` for ${duration(next.minutes_in_state)}. The chance that it is ready `,
      `${hours(next.horizon_hours)} later is ${chance(next.ready_probability)}.`,
    ],
    table(list, [
      ["After", (row) => hours(row.horizon_hours), "label"],
      ["Chance of being ready", (row) => chance(row.ready_probability)],
      ["Ready share until then", (row) => chance(row.mean_readiness)],
      !isFailed && ["Chance of a failure by then", (row) => chance(1 - row.no_failure_probability)],
    ]),
    note(
      "Hours are counted time. ",
      next.pool_size > 1 && `Learnt from this machine and ${count(next.pool_size - 1, "other")}. `,
      "What has never happened in the logs is not foreseen.",
    ),
  );
}
