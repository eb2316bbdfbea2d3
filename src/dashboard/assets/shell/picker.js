// The list of sites: searchable, with those that need attention first.

import { byId, el, fill } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { address, parameter } from "./route.js";
import { compareNames, matcher } from "./search.js";
import { isTotal, siteName, siteText } from "./sites.js";
import { bySeverity, hasFault, siteWarnings, title } from "./warnings.js";

/** @typedef {import("../types.js").Site} Site */

/** More rows than this are slow to draw, and no one reads them. */
const MAX_ROWS = 200;

/** A link to a site keeps the view that is on screen, unless it is one of these. */
const SITELESS_VIEWS = ["overview", "new", "new-total"];

/**
 * Being busy learning calls for nothing from an operator.
 * @param {Site} site
 */
const activeWarnings = (site) =>
  siteWarnings(site)
    .filter(({ code }) => code !== "learning")
    .sort(bySeverity);

/**
 * Sets the masthead's button, which opens the list.
 * @param {Site[]} sites
 * @param {Site | undefined} current
 */
export function showPicker(sites, current) {
  const button = byId("site");
  const others = sites.filter((site) => site !== current && hasFault(site)).length;
  const hint = `Other sites with a fault: ${others}`;
  button.hidden = !sites.length;
  button.onclick = () => open(sites, current);
  fill(
    button,
    el("span", { class: "name" }, current ? siteName(current) : "Choose a site"),
    current &&
      others > 0 &&
      el(
        "span",
        { class: "tag warning", title: hint, "aria-label": hint },
        `! ${number(others)}`,
        el("span", { class: "aside" }, others > 1 ? " others" : " other"),
      ),
  );
}

/**
 * @param {Site[]} sites
 * @param {Site | undefined} current
 */
function open(sites, current) {
  const dialog = /** @type {HTMLDialogElement} */ (byId("picker"));
  const byName = sites.toSorted((a, b) => compareNames(siteName(a), siteName(b)));
  const withWarnings = byName
    .filter((site) => activeWarnings(site).length)
    .sort((a, b) => bySeverity(activeWarnings(a)[0], activeWarnings(b)[0]));
  const ordered = [...withWarnings, ...byName.filter((site) => !activeWarnings(site).length)];
  const search = el("input", {
    type: "search",
    placeholder: "Find a site",
    "aria-label": "Find a site",
  });
  const list = el("ul", {});
  const tally = el("span", { class: "note", role: "status" });
  const filter = () => {
    const matches = matcher(search.value);
    const found = ordered.filter((site) => matches(siteText(site)));
    const shown = found.slice(0, MAX_ROWS);
    fill(
      list,
      shown.map((site) => item(site, site === current)),
    );
    tally.textContent = `${number(shown.length)} of ${number(sites.length)} shown · ${number(withWarnings.length)} to check`;
  };
  search.addEventListener("input", filter);
  filter();
  const add = el("a", { href: address({ view: "new" }) }, "Add a site");
  fill(dialog, el("div", {}, search, list, el("footer", {}, tally, add)));
  dialog.onkeydown = (event) => move(event, [search, ...list.querySelectorAll("a")]);
  dialog.onclick = ({ target }) => {
    if (target === dialog || (target instanceof Element && target.closest("a"))) dialog.close();
  };
  dialog.showModal();
}

/**
 * @param {Site} site
 * @param {boolean} isCurrent
 */
function item(site, isCurrent) {
  const view = SITELESS_VIEWS.includes(parameter("view") ?? "") ? null : parameter("view");
  const [first, ...more] = activeWarnings(site);
  const flag = first && `! ${title(first)}${more.length ? ` +${more.length}` : ""}`;
  const link = el(
    "a",
    { href: address({ site: site.id, view }), "aria-current": isCurrent && "true" },
    el("span", { class: "name" }, siteName(site), site.label && el("small", {}, site.id)),
    flag && el("span", { class: "tag warning" }, flag),
    site.station && el("span", { class: "tag" }, "Station"),
    isTotal(site) && el("span", { class: "tag" }, "Total"),
  );
  return el("li", {}, link);
}

/**
 * The arrows walk the list, and Enter in the search field takes the first match.
 * @param {KeyboardEvent} event
 * @param {HTMLElement[]} stops the search field, then the rows
 */
function move(event, stops) {
  const at = stops.findIndex((stop) => stop === document.activeElement);
  if (event.key === "ArrowDown") stops[at + 1]?.focus();
  else if (event.key === "ArrowUp") stops[at - 1]?.focus();
  else if (event.key === "Enter" && at === 0) stops[1]?.click();
  else return;
  event.preventDefault();
}
