// A finished fit: the goal to try, the estimates, the figures and the downloads.

import { all, download, get, page, post, unlessAbsent } from "./api.js";
import {
  attempt, button, card, facts, field, fill, fold, h, jsonText, link, muted, notice, problem, pruned, select,
  submit, warnings,
} from "./dom.js";
import { annual, estimates, findings } from "./estimates.js";
import { gallery } from "./figures.js";
import * as format from "./format.js";
import { goalCard } from "./goal.js";

const REPORTS = [["Report (HTML)", "html", "primary"], ["Word", "docx"], ["Excel", "xlsx"]];
const FRACTIONS = [0.6, 0.7, 0.8, 0.9, 0.95];

export async function results(fit, { query, signal, canWrite }, top, again) {
  const path = `fits/${fit.id}`;
  // What the reader has chosen. The address, the figures and the report all follow it.
  const view = { covariate: query.getAll("covariate") };
  for (const name of ["basis", "fraction", "ln_alpha", "reference_years"]) view[name] = query.get(name);
  const goal = { lower: null, upper: null };
  const chosen = () => ({ ...goal, ...view });
  const [dataset, adopted, fits] = await Promise.all([
    get(`datasets/${fit.dataset_id}`),
    get(`stocks/${fit.stock_id}/summary`, { fit_id: fit.id }),
    all("fits", { stock_id: fit.stock_id, status: "succeeded" }),
  ]);
  const index = adopted.latest.index;
  const current = adopted.goal?.index === index ? adopted.goal : null;
  const figures = gallery(fit, fits, chosen, signal);
  const [notes, goalPart, tables, outlet] = [h("div"), h("div"), h("div"), h("div")];
  const settled = () => {
    if (signal.aborted) return;
    history.replaceState(null, "", page(path, chosen()));
    figures.refresh();
  };

  let drawing = new AbortController();
  async function draw() {
    drawing.abort();
    drawing = new AbortController();
    const mine = AbortSignal.any([signal, drawing.signal]);
    const ask = (route) => get(`${path}/${route}`, view, mine);
    const [overview, profiles, proposed] = await Promise.all([
      ask("overview"), ask("profiles").catch(unlessAbsent), ask("goal-recommendations").catch(unlessAbsent),
    ]);
    const candidates = proposed?.goal_recommendations ?? [];
    if (goal.lower === null && proposed) Object.assign(goal, firstGoal(query, current, candidates));
    const shown = { fit, view, goal, index, current, candidates, overview, profiles: profiles?.profiles };
    // The first warning of a fit that did not converge is already at the top of the page.
    fill(notes, warnings(overview.warnings.filter((text) => !text.startsWith("This fit did not converge."))));
    fill(goalPart, proposed && goalCard(shown, { signal: mine, canWrite, settled }));
    fill(tables, findings(overview.findings), estimates(overview));
    settled();
    return overview;
  }

  const overview = await draw();
  const redraw = () => draw().catch((error) => {
    if (error.name === "AbortError") return;
    // Numbers for the choices before must not stand beside the new ones.
    fill(notes, problem(error));
    fill(goalPart);
    fill(tables);
  });
  const save = (label, route, values, name, kind) =>
    button(label, attempt(outlet, () => download(`${path}/${route}`, values(), `${fit.stock_id}-${name}`)), kind);
  const reports = REPORTS.map(([label, type, kind]) =>
    save(label, "report", () => ({ ...chosen(), format: type }), `report.${type}`, kind));
  const draws = fit.diagnostics.draws > 0 && [
    save("Draws (CSV)", "draws", () => ({}), "draws.csv"),
    save("Draws (NetCDF)", "draws", () => ({ format: "netcdf" }), "draws.nc"),
  ];
  const ofTributaries = fit.model.method === "tributaries";
  const byYear = (ofTributaries || fit.model.method === "state_space")
    && annual(() => get(`${path}/states`, {}, signal), ofTributaries);
  return [
    !fit.diagnostics.converged && notice("bad", "This fit did not converge.",
      h("p", {}, "Do not base a decision on its figures. The warnings below say what fell short.")),
    top(reports),
    outlet,
    notes,
    overview.reference_points && viewControls(fit.model, view, redraw),
    goalPart,
    ofTributaries && byYear,
    ofTributaries && canWrite && (await carryTotals(fit)),
    tables,
    !ofTributaries && byYear,
    figures.element,
    card("About this fit",
      diagnostics(fit, dataset),
      warnings(dataset.warnings, "Warnings about the data"),
      fold("The model and priors, as fitted", h("pre", {}, jsonText(pruned({ model: fit.model, sampler: fit.sampler })))),
      h("div", { class: "actions foot" }, again, draws)),
  ];
}

/** The address's goal, or else the adopted one, or else the first candidate. */
function firstGoal(query, current, candidates) {
  const [lower, upper] = ["lower", "upper"].map((name) => (query.get(name) ? Number(query.get(name)) : null));
  if (lower !== null && !(lower >= 0 && (upper ?? lower) >= lower && (upper ?? lower) <= 1e12)) {
    throw new Error("The goal in the address needs a lower bound, and an upper bound that is not below it.");
  }
  const found = lower !== null ? { lower, upper } : current ?? candidates.find((each) => each.rounded)?.rounded;
  return { lower: found?.lower ?? 0, upper: found?.upper ?? null };
}

function viewControls(model, view, redraw) {
  const bound = (name, control) => {
    control.onchange = () => ((view[name] = control.value), redraw());
    return control;
  };
  const fraction = Number(view.fraction ?? 0.9);
  const fractions = [...new Set([...FRACTIONS, fraction])].sort().map((each) => [each, `${format.exact(each * 100)}%`]);
  const levels = model.covariates.map((name) => {
    const given = view.covariate.find((each) => each.startsWith(`${name}:`));
    return h("input", { type: "number", step: "any", value: given?.slice(name.length + 1) ?? 0, onchange: () => {
      view.covariate = levels.map((level, at) => `${model.covariates[at]}:${level.valueAsNumber || 0}`);
      redraw();
    } });
  });
  const assumed = model.equilibrium?.ln_alpha.map((each) => [each, each]);
  const span = model.reference_years && `${model.reference_years.first}-${model.reference_years.last}`;
  return h("div", { class: "fields toolbar" },
    assumed
      ? field("Assumed ln_alpha", bound("ln_alpha", select(assumed, view.ln_alpha && Number(view.ln_alpha))))
      : field("Basis", bound("basis", select([["mean", "Mean recruitment"], ["median", "Median recruitment"]], view.basis))),
    field("Share of the maximum", bound("fraction", select(fractions, fraction))),
    span && field("Productivity of broods", bound("reference_years", h("input", { value: view.reference_years, placeholder: span }))),
    levels.map((level, at) => field(`Level of ${model.covariates[at]}`, level)));
}

function diagnostics(fit, dataset) {
  const found = fit.diagnostics;
  const seconds = found.seconds.compile + found.seconds.sampling;
  return facts([
    ["Data", link(page(`datasets/${dataset.id}`), `Version ${dataset.version}`)],
    ["Finished", format.when(fit.finished_at)],
    ["Draws", found.draws > 0 && format.whole(found.draws)],
    ["Largest R-hat", found.max_r_hat?.toFixed(3)],
    ["Least effective draws", found.min_ess_bulk && format.whole(found.min_ess_bulk)],
    ["Divergences", found.divergences],
    ["Time", seconds >= 0.05 && `${seconds.toFixed(1)} s`],
    ["Id", fit.id],
  ]);
}

async function carryTotals(fit) {
  const runs = (await all(`stocks/${fit.stock_id}/datasets`)).filter((dataset) => dataset.kind === "run");
  const into = select(runs.map((run) => [run.id, `Version ${run.version}, ${format.years(run.first_year, run.last_year)}`]));
  const outlet = h("div");
  const onsubmit = attempt(outlet, async () => {
    const made = await post(`fits/${fit.id}/run-dataset`, undefined, { dataset_id: into.value });
    location.hash = page(`datasets/${made.id}`);
  });
  return card("From these totals to a goal",
    muted("This fit estimates escapement only. For a spawner-recruit fit, its totals and their CVs replace the escapement in a copy of a run table."),
    runs.length
      ? h("form", { class: "fields", onsubmit }, field("Run table", into), submit("Carry the totals"))
      : link(page("upload", { stock: fit.stock_id }), "Add the stock's run table first"),
    outlet);
}
