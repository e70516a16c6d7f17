// The bundled examples. Loading one leads to its data, with its model ready to fit.

import { all, page, post } from "./api.js";
import { attempt, card, h, heading, notice, pruned, small } from "./dom.js";

export async function examplesPage({ canWrite }) {
  const stocks = Map.groupBy(await all("examples"), (example) => example.title);
  const outlet = h("div");
  const item = (example) => {
    const onclick = attempt(outlet, () => load(example));
    const control = h("button", { onclick, "aria-label": `Load ${example.name}`, disabled: !canWrite }, "Load");
    return h("li", {}, h("div", {}, example.shows, small(example.name)), control);
  };
  return [
    heading("Examples", { below: "Real stocks from agency reports. Loading one adds its stock and its table." }),
    !canWrite && notice("warn", "Your key may only read, so it cannot load examples."),
    outlet,
    h("div", { class: "masonry" },
      [...stocks].map(([title, examples]) => card(title, h("ul", { class: "rows" }, examples.map(item))))),
  ];
}

async function load(example) {
  const { dataset, fit_request: { model, sampler } } = await post(`examples/${example.name}`);
  const [lower, upper] = example.goal ?? [];
  location.hash = page(`datasets/${dataset.id}`, { spec: JSON.stringify(pruned({ model, sampler })), lower, upper });
}
