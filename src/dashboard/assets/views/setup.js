// Leads from an empty database, or a site without load, to a first forecast.

import { el } from "../lib/dom.js";
import { card, field } from "../lib/ui.js";
import { form, valuesOf } from "../shell/actions.js";
import { siteName } from "../shell/picker.js";
import { address } from "../shell/route.js";
import { Importer } from "./importer.js";
import { saveSite, siteFields } from "./site-fields.js";

/** @typedef {import("../types.js").Site} Site */

/**
 * @param {Site[]} sites
 * @param {Site} [site] one that exists, but has no load
 */
export async function setupView(sites, site) {
  const id = idInput(sites, site);
  const settings = form(() => {}, field("Id in the API", id), await siteFields(site));
  settings.classList.add("halves");
  const importer = new Importer({
    route: "readings",
    lacking: "Describe the site first.",
    query: () =>
      settings.checkValidity() ? { site: id.value, timezone: valuesOf(settings).timezone } : null,
    async prepare(read) {
      const values = valuesOf(settings);
      const isNamed = read.sites.some(({ site: name }) => name === id.value);
      if (site || isNamed) await saveSite(id.value, values);
      // A file may name sites of its own. Those that are new get this zone and these holidays.
      return { holidays: values.holidays };
    },
    next: ({ sites: [first] }) => address({ site: first.site }),
  });
  settings.addEventListener("change", ({ target }) => {
    if (target instanceof HTMLInputElement && target.required) {
      target.reportValidity();
      importer.retarget();
    }
  });
  const first = sites.length ? "Add a site" : "Welcome to loadcast";
  const history =
    "Hourly or finer, with temperature if you have it. Two weeks give a first forecast; a year or more gives a good one.";
  return [
    el(
      "div",
      { class: "narrow" },
      el(
        "header",
        {},
        el("h1", {}, site ? `${siteName(site)} has no load yet` : first),
        el("p", { class: "note" }, "Two steps lead to the first forecast."),
      ),
      card(
        {
          title: "1. Describe the site",
          note: "Days are cut by its clock, and holidays change its load.",
        },
        settings,
      ),
      card({ title: "2. Add its past load", note: history }, importer.element),
      el(
        "p",
        { class: "note" },
        "A SCADA system can post readings instead: see ",
        el("a", { href: "docs" }, "the API"),
        ". To look around first, run ",
        el("code", {}, "loadcast serve --demo"),
        ".",
      ),
    ),
  ];
}

/**
 * @param {Site[]} sites
 * @param {Site} [site]
 */
function idInput(sites, site) {
  const input = el("input", {
    id: "site-id",
    name: "id",
    value: site?.id ?? (sites.length ? "" : "default"),
    readonly: Boolean(site),
    required: true,
    pattern: "[A-Za-z0-9._\\-]{1,64}",
    title: "1 to 64 letters, digits, dots, dashes or underscores",
  });
  input.addEventListener("input", () => {
    const taken = sites.some(({ id }) => id === input.value);
    input.setCustomValidity(taken ? "A site has this id already." : "");
  });
  return input;
}
