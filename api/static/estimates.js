// A fit's estimates, and what each classical method found, as tables.

import { card, facts, field, fill, fold, h, muted, notice, problem, select, small, table } from "./dom.js";
import * as format from "./format.js";

const { estimate, risk, twoPlaces } = format;

export function estimates({ parameters, reference_points: points, basis, findings: found }) {
  const meaning = (name) => [format.symbol(name), small(format.POINTS[name]?.[2])];
  const method = found?.method === "ols" ? "Least-squares estimates, with bootstrap intervals." : !found && "Posterior medians.";
  const note = method && small(method, " The CV is the 95% interval's width over 3.92 times the median.");
  return h("div", { class: points && "halves" },
    points && card("Reference points", summaries(`On the ${basis} basis`, points, meaning), note),
    parameters && card("Parameters", summaries("As fitted", parameters, (name) => name), !points && note));
}

/** One annual quantity at a time. `load()` gives them all, and is called when this is opened. */
export function annual(load, open) {
  const body = h("div");
  const element = fold("Estimates by year", body);
  element.addEventListener("toggle", async () => {
    fill(body, muted("Working them out…"));
    try {
      const { states } = await load();
      const caption = `Posterior medians${states.recruits ? ". A brood's quantities are by brood year." : ""}`;
      const outlet = h("div");
      const choice = select(Object.keys(states).map((name) => [name, name]), "escapement", { onchange: draw });
      function draw() {
        const byYear = Object.fromEntries(states[choice.value].map((summary) => [summary.year, summary]));
        fill(outlet, summaries(caption, byYear, (year) => year, "Year"));
      }
      draw();
      fill(body, h("div", { class: "fields" }, field("Quantity", choice)), outlet);
    } catch (error) {
      fill(body, problem(error));
    }
  }, { once: true });
  element.open = open;
  return card(null, element);
}

function summaries(caption, named, label, first = "Quantity") {
  const entries = Object.entries(named).filter(([, summary]) => summary);
  const width = entries.some(([, summary]) => summary.median !== null) ? 4 : 2;
  const rows = entries.map(([name, summary]) =>
    [label(name), estimate(summary.estimate), format.interval90(summary), twoPlaces(summary.robust_cv)].slice(0, width));
  return table(caption, [first, "Estimate", "90% interval", "CV"].slice(0, width), rows);
}

export const findings = (found) => found && card("What the method found", FINDINGS[found.method](found));

const FINDINGS = {
  ols: (found) => facts([
    ["Broods", found.broods.length],
    ["R² of ln(R/S)", twoPlaces(found.r_squared)],
    ["Contrast in spawners", [estimate(found.contrast), ` (${found.contrast_rating})`]],
    ["Durbin–Watson", twoPlaces(found.durbin_watson)],
    ["Counting error's share of var(ln S)", found.measurement_error_share !== null && twoPlaces(found.measurement_error_share)],
    [["Bootstrap bias of ", format.symbol("s_msy")], format.change(found.bootstrap.s_msy?.relative_bias)],
    ["Replicates with beta ≤ 0", `${format.whole(found.nonpositive_beta)} of ${format.whole(found.replicates)}`],
  ]),

  equilibrium(found) {
    const points = ["s_msy", "s_eq", "u_msy", "msy"];
    const rows = found.scenarios.map((each) =>
      [twoPlaces(each.ln_alpha), ...points.map((name) => estimate(each[name])), format.interval(each.lower, each.upper)]);
    return [
      facts([
        ["Mean escapement", estimate(found.mean_escapement)],
        ["Mean harvest", estimate(found.mean_harvest)],
        ["Harvest rate", twoPlaces(found.harvest_rate)],
      ]),
      table("At each assumed productivity", ["ln_alpha", ...points.map(format.symbol), "Range for 90% of MSY"], rows),
    ];
  },

  percentile: (found) => [
    !found.advisable && notice("bad", "The percentile method should not be used for this stock.",
      h("ul", {}, found.reasons_against.map((reason) => h("li", {}, reason)))),
    facts([
      ["Goal", format.goalName(found.goal)],
      ["Percentiles", `${found.lower_percentile} to ${found.upper_percentile}`],
      ["Tier", format.sentence(found.tier)],
      ["Contrast", estimate(found.contrast)],
      ["Counting error", format.sentence(found.measurement_error)],
      ["Harvest rate", found.harvest_rate === null ? "Unknown" : twoPlaces(found.harvest_rate)],
    ]),
  ],

  risk(found) {
    const drops = found.drops.map(({ drop }) => format.percent(drop));
    const headers = ["Lower bound", "Unneeded action", ...drops.map((drop) => `Missing a ${drop} drop`), "Years below"];
    const rows = found.candidates.map((each) =>
      [estimate(each.threshold), risk(each.unneeded_action), ...each.mistaken_inaction.map(risk), each.years_below]);
    const balanced = found.drops.map((each, at) => [drops[at], estimate(each.balanced_threshold), risk(each.balanced_risk)]);
    return [
      facts([
        ["Action follows", `${found.consecutive_years} years in a row below the bound`],
        ["Log escapements", found.phi === null ? "Independent" : `AR(1), with phi ${twoPlaces(found.phi)}`],
      ]),
      table("Lower bounds and their risks", headers, rows),
      table("Where the two risks are equal", ["Drop", "Lower bound", "Risk"], balanced),
    ];
  },
};
