// Whether a machine's model can be trusted. A check that matters to every reader has a `caution`.

import { facts, find, LOW_COVERAGE, rowsOf } from "./data.js";
import { h, section } from "./elements.js";
import { amount, count, hours, percent } from "./numbers.js";

const VERDICTS = { passed: "✓", doubtful: "!", untested: "–" };

export function modelChecks(model) {
  const tests = find("checks", model.machine);
  return [
    { title: "Does the model agree with the hours observed?", ...basisCheck(model) },
    { title: "Do the logs cover the time?", ...coverageCheck(model) },
    { title: "Does the next state depend only on the present one?", ...markovCheck(tests) },
    { title: "Do the fitted laws describe the stays?", ...lawsCheck(model) },
  ];
}

function basisCheck(model) {
  if (model.basis === "model") {
    const text =
      `It gives ${percent(model.readiness)}, and ${percent(model.observed_readiness)} was observed, ` +
      `over ${count(model.transitions, "change")} of state.`;
    return { verdict: "passed", text };
  }
  const text =
    `With ${count(model.transitions, "change")} of state, the history is too short or too broken ` +
    "for a model. Its long-run readiness is taken to be the share observed.";
  return { verdict: "doubtful", text, caution: model.period === "all" && text };
}

function coverageCheck(model) {
  return {
    verdict: model.coverage < LOW_COVERAGE ? "doubtful" : "passed",
    text: `${percent(model.coverage)} of it: ${hours(model.counted_hours)} counted, ${amount(model.unknown_hours)} unknown.`,
  };
}

function markovCheck(tests) {
  if (!tests || tests.markov_p === null) {
    const text = facts().model_checks_enabled
      ? "Not tested: there are too few changes of state, or only one way to go from each."
      : "Not tested: model checks are turned off in the project’s settings.";
    return { verdict: "untested", text };
  }
  const p = tests.markov_p < 0.001 ? "p < 0.001" : `p = ${tests.markov_p.toFixed(3)}`;
  if (tests.markov_p >= 0.05) {
    return { verdict: "passed", text: `The Markov check finds no sign of a longer memory (${p}).` };
  }
  const finding =
    tests.markov_p < 0.01
      ? `fails (${p}): what comes next also depends on the state before`
      : `fails narrowly (${p}), as it does by chance for one sound model in twenty`;
  const text =
    `The Markov check ${finding}. The observed share stands, but take the interval, the gains and the ` +
    "forecast as rough.";
  return { verdict: "doubtful", text, caution: text };
}

function lawsCheck(model) {
  const fitted = rowsOf("histograms", model.machine).filter((row) => row.fits_badly !== null);
  if (fitted.length === 0) {
    const why = facts().fits_enabled
      ? "no state has enough stays"
      : "fits are turned off in the project’s settings";
    return { verdict: "untested", text: `Not tested: ${why}.` };
  }
  const bad = fitted.filter((row) => row.fits_badly).length;
  const text = `The best law passes its test in ${fitted.length - bad} of ${count(fitted.length, "state")} tested.`;
  // One right law in twenty fails its test.
  return { verdict: bad > 0.1 * fitted.length ? "doubtful" : "passed", text };
}

export function checksSection(checks) {
  const item = ({ title, verdict, text }) =>
    h(
      "li",
      { className: verdict },
      h("span", { className: "mark", role: "img", ariaLabel: verdict }, VERDICTS[verdict]),
      h("div", {}, h("h3", {}, title), h("p", {}, text)),
    );
  const list = h("ul", { className: "checks" }, checks.map(item));
  return section("checks", "Checks of the model", false, list);
}
