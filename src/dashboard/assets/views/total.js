// Making a total, and changing which sites it adds up.

import { el } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { card, field, notice } from "../lib/ui.js";
import { form } from "../shell/actions.js";
import { announce } from "../shell/announcement.js";
import { address, parameter } from "../shell/route.js";
import { isTotal, siteName } from "../shell/sites.js";
import { partsField } from "./parts-field.js";
import { changeSite, idInput, nameField } from "./site-fields.js";

/** @typedef {import("../types.js").Site} Site */

const MEANING = "A total's load is the sum of its parts, in the hours that all of them have.";

/** @param {Site[]} sites */
export function newTotalView(sites) {
  const parts = partsField(sites, undefined, parameter("find"));
  /** @param {Record<string, string>} values */
  const make = async ({ id, label }) => {
    const ids = parts.ids();
    if (!ids.length) throw new Error("choose the sites to add up");
    await changeSite(id, { label: label || null, sum_of: ids });
    announce(saved("Made the total.", ids), address({ site: id }));
  };
  const fields = form(
    make,
    field("Id in the API", idInput(sites)),
    nameField(),
    parts.element,
    el("button", { id: "make-total", class: "primary" }, "Make the total"),
  );
  const note = "It takes its time zone, holidays and unit from the first part that you choose.";
  const head = el("header", {}, el("h1", {}, "Add a total"), el("p", { class: "note" }, MEANING));
  const body = card({ title: "Name it, and choose its parts", note }, fields);
  return [el("div", { class: "narrow" }, head, body)];
}

/**
 * Stands in for the views of a total that has no load to forecast from.
 * @param {Site} site
 * @param {Site[]} sites
 */
export function emptyTotalView(site, sites) {
  const why = `${MEANING} They have no such hour yet.`;
  const title = el("h1", {}, `${siteName(site)} has no load yet`);
  const head = el("header", {}, title, el("p", { class: "note" }, why));
  return [el("div", { class: "narrow" }, head, card({ title: "Its parts" }, sumOf(site, sites)))];
}

/**
 * The setting `sum_of`. It has a form of its own, because saving it also accepts that a deleted
 * part is gone, which a change to another setting must not do.
 * @param {Site} site
 * @param {Site[]} sites
 */
export function sumOf(site, sites) {
  if (!site.sum_of)
    return el("p", { class: "note" }, "This is a total of sites that your token cannot all see.");
  const parts = partsField(sites, site);
  const save = async () => {
    const ids = parts.ids();
    if (!ids.length && !isTotal(site)) throw new Error("choose the sites to add up");
    if (!ids.length && !confirm(`With no parts, ${siteName(site)} stops being a total. Go on?`))
      return;
    await changeSite(site.id, { sum_of: ids });
    announce(saved("Saved the parts.", ids));
  };
  const ownLoad =
    !isTotal(site) &&
    el(
      "p",
      { class: "note whole" },
      `${MEANING} Load that was sent to this site itself is then not used.`,
    );
  const summary = isTotal(site) ? "The sites that it adds up" : "Make it a total of other sites";
  return el(
    "details",
    { id: "sum-of", open: isTotal(site) },
    el("summary", {}, summary),
    form(save, ownLoad, parts.element, el("button", { id: "save-parts" }, "Save the parts")),
  );
}

/**
 * @param {string} title
 * @param {string[]} ids of the parts
 */
function saved(title, ids) {
  const effect = ids.length
    ? `It adds up ${count(ids.length, "site")}.`
    : "It is no longer a total.";
  return notice("done", title, effect);
}
