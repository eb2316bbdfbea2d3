// Leads from an empty database, or a site without load, to a first forecast.

import { el } from "../lib/dom.js";
import { card, field } from "../lib/ui.js";
import { form, valuesOf } from "../shell/actions.js";
import { address } from "../shell/route.js";
import { siteName } from "../shell/sites.js";
import { Importer } from "./importer.js";
import { idInput, saveSite, siteFields } from "./site-fields.js";
import { sumOf } from "./total.js";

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
      site && sites.length > 1 && card({ title: "Or add up other sites" }, sumOf(site, sites)),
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
