// A field for choosing the sites that a total adds up, out of thousands.

import { el, fill } from "../lib/dom.js";
import { count, number } from "../lib/format.js";
import { compareNames, matcher } from "../shell/search.js";
import { isTotal, siteName, siteText } from "../shell/sites.js";

/** @typedef {import("../types.js").Site} Site */

/** More boxes than this are slow to draw. The search reaches the rest. */
const MAX_BOXES = 120;

/**
 * @param {Site[]} sites
 * @param {Site} [total] one that exists
 * @param {string | null} [typed] the search that it starts with
 */
export function partsField(sites, total, typed) {
  const known = new Set(sites.map(({ id }) => id));
  // A set keeps their order, and the first part gives a new total its clock.
  const chosen = new Set(total?.sum_of?.filter((id) => known.has(id)));
  const candidates = sites
    .filter((site) => !site.station && site.id !== total?.id)
    .sort(
      (a, b) =>
        Number(chosen.has(b.id)) - Number(chosen.has(a.id)) ||
        compareNames(siteName(a), siteName(b)),
    );
  const search = el("input", {
    id: "find-parts",
    type: "search",
    value: typed,
    placeholder: "Find sites",
    "aria-label": "Find sites",
    autocomplete: "off",
    oninput: () => draw(),
    // Enter would save the form.
    onkeydown: (/** @type {KeyboardEvent} */ event) =>
      event.key === "Enter" && event.preventDefault(),
  });
  const boxes = el("ul", { class: "boxes" });
  const tally = el("span", { class: "note", role: "status" });
  const found = () => {
    const matches = matcher(search.value);
    return candidates.filter((site) => matches(siteText(site)));
  };
  /** @type {(some: Site[], isPart: boolean) => void} */
  const mark = (some, isPart) => {
    for (const { id } of some) chosen[isPart ? "add" : "delete"](id);
    fill(tally, `${count(chosen.size, "part")} chosen`);
  };
  const draw = () => {
    const all = found();
    const rest = all.length - MAX_BOXES;
    fill(
      boxes,
      all.slice(0, MAX_BOXES).map((site) => box(site, chosen.has(site.id), mark)),
      rest > 0 && el("li", { class: "note" }, `Search for the other ${number(rest)}.`),
      !all.length && el("li", { class: "note" }, "No site matches."),
    );
  };
  /** @type {(text: string, isPart: boolean) => HTMLElement} */
  const markAll = (text, isPart) => {
    const onclick = () => {
      mark(found(), isPart);
      // This draws the boxes again, and tells the form that it has been edited.
      search.dispatchEvent(new Event("input", { bubbles: true }));
    };
    return el("button", { type: "button", onclick }, text);
  };
  mark([], true);
  draw();
  const tools = [search, markAll("Choose all found", true), markAll("Clear all found", false)];
  const element = el(
    "fieldset",
    { class: "whole parts", "aria-label": "Parts" },
    el("div", { class: "tools" }, tools, tally),
    boxes,
  );
  return { element, ids: () => [...chosen] };
}

/**
 * @param {Site} site
 * @param {boolean} checked
 * @param {(some: Site[], isPart: boolean) => void} mark
 */
function box(site, checked, mark) {
  const input = el("input", { type: "checkbox", checked });
  input.addEventListener("change", () => mark([site], input.checked));
  const facts = [site.label && site.id, isTotal(site) && "Total", site.unit].filter(Boolean);
  const words = el("span", {}, siteName(site), " ", el("small", {}, facts.join(" · ")));
  return el("li", {}, el("label", { class: "check" }, input, words));
}
