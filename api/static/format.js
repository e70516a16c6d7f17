// Numbers and names, as a report would give them.

import { badge, h } from "./dom.js";

const NONE = "–";
const written = (options) => {
  const format = new Intl.NumberFormat("en-US", options);
  return (value) => (value == null ? NONE : format.format(value).replace(/^-/, "−"));
};
const threeDigits = written({ minimumSignificantDigits: 3, maximumSignificantDigits: 3 });

/** A number of the user's own, which is not rounded. */
export const exact = written({ maximumSignificantDigits: 12 });
export const whole = written({ maximumFractionDigits: 0, signDisplay: "negative" });
export const twoPlaces = written({ minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay: "negative" });
export const change = written({ style: "percent", signDisplay: "exceptZero" });
export const percent = written({ style: "percent" });
const tenths = written({ style: "percent", maximumFractionDigits: 1 });

export function estimate(value) {
  if (value === 0) return "0";
  if (value == null || Math.abs(value) >= 0.001) return threeDigits(value);
  const [digits, power] = value.toExponential(2).replaceAll("-", "−").split("e");
  return [`${digits}\u00a0×\u00a010`, h("sup", {}, power)];
}

/** Draws cannot show that something is certain, so this never says 0% or 100%. */
export function chance(value) {
  if (value == null) return NONE;
  return value < 0.005 ? "<1%" : value >= 0.995 ? ">99%" : percent(value);
}

/** The risk method's risks are small, and the usual ones include 2.5%. */
export const risk = (value) => (value < 0.001 ? "<0.1%" : value < 0.1 ? tenths(value) : chance(value));

export const interval = (lower, upper) =>
  lower == null ? NONE : h("span", { class: Math.abs(lower) >= 0.001 && "unbroken" }, estimate(lower), " to ", estimate(upper));
export const interval90 = (summary) => interval(summary.percentiles["5"], summary.percentiles["95"]);
export const goalName = ({ lower, upper }) =>
  upper == null ? `${exact(lower)} or more` : `${exact(lower)}–${exact(upper)}`;
export const years = (first, last) => (first === last ? `${first}` : `${first}–${last}`);
export const when = (time) =>
  new Date(time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** The reference points: the letter, its subscript, and the meaning. */
export const POINTS = {
  s_msy: ["S", "MSY", "Spawners that give the most yield"],
  s_max: ["S", "MAX", "Spawners that give the most recruits"],
  s_eq: ["S", "EQ", "Spawners at equilibrium with no fishing"],
  s_gen: ["S", "gen", "Spawners that rebuild to S_MSY in a generation"],
  u_msy: ["U", "MSY", "Harvest rate at MSY"],
  msy: ["MSY", "", "Maximum sustained yield"],
  r_max: ["R", "MAX", "Largest recruitment"],
};

export function symbol(name) {
  if (!Object.hasOwn(POINTS, name)) return name;
  const [letter, subscript] = POINTS[name];
  return [letter, subscript && h("sub", {}, subscript)];
}

export const KINDS = {
  run: "Run table",
  brood: "Brood table",
  escapement: "Counts only",
  tributaries: "Tributary counts",
};
export const METHODS = {
  state_space: "State-space",
  bayes: "Bayesian regression",
  ols: "Least squares",
  equilibrium: "Equilibrium",
  percentile: "Percentile",
  risk: "Risk",
  tributaries: "Tributaries",
};
export const CURVES = { ricker: "Ricker", beverton_holt: "Beverton–Holt" };
export const PROCESSES = {
  ar1: "Autocorrelated, AR(1)",
  iid: "Independent years",
  random_walk: "Drifting productivity",
};

export function modelName(model) {
  const covariates = model.covariates.length > 0 && `with ${model.covariates.join(", ")}`;
  const span = years(model.years.first, model.years.last);
  return [CURVES[model.curve], PROCESSES[model.process], covariates, span].filter(Boolean).join(" · ");
}

export function fitBadge(fit) {
  if (fit.status !== "succeeded") return badge(sentence(fit.status), fit.status === "failed" ? "bad" : "");
  if (!fit.diagnostics.converged) return badge("Did not converge", "bad");
  return badge(fit.diagnostics.max_r_hat == null ? "Finished" : "Converged", "good");
}
