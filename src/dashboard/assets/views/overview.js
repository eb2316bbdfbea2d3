// Every site on one screen, with those that need attention first.

import { el } from "../lib/dom.js";
import { addDays, chance, clock, count, fullDay, loadFormat } from "../lib/format.js";
import { number, percent, shortDay } from "../lib/format.js";
import { heading } from "../lib/ui.js";
import { csvButton } from "../shell/actions.js";
import { get } from "../shell/api.js";
import { listing } from "../shell/listing.js";
import { address, go, parameter } from "../shell/route.js";
import { bySeverity, readable, title } from "../shell/warnings.js";
import { NOTABLE_CHANCE } from "./limits.js";

/** @typedef {import("../types.js").OverviewRow} Row */
/** @typedef {import("../lib/dom.js").Children} Children */

/** More warnings than this in a row are only counted. */
const MAX_TAGS = 2;

/** @type {Record<Row["kind"], string | null>} */
const KINDS = { site: null, total: "Total", station: "Station" };

/** @type {import("../shell/listing.js").Column<Row>[]} */
const COLUMNS = [
  { key: "site", name: "Site", kind: "words", value: name, cell: siteCell },
  {
    key: "state",
    name: "State",
    hint: "Those that need attention come first",
    kind: "words",
    value: (row) => (row.attention ? 0 : 1),
    cell: stateCell,
  },
  {
    key: "load",
    name: "Latest load",
    kind: "number",
    value: (row) => row.load,
    cell: (row) => figure(row, "today", load(row, row.load), when(row, row.time, row.today)),
  },
  {
    key: "today",
    name: "Peak today",
    kind: "number",
    value: (row) => row.today_peak,
    cell: (row) =>
      figure(row, "today", load(row, row.today_peak), when(row, row.today_peak_time, row.today)),
  },
  {
    key: "tomorrow",
    name: "Peak tomorrow",
    kind: "number",
    value: (row) => row.tomorrow_peak,
    cell: tomorrowCell,
  },
  {
    key: "error",
    name: "Error",
    hint: "The mean error of the day-ahead peak over the last 30 days",
    kind: "number",
    value: (row) => row.error,
    cell: (row) => figure(row, "accuracy", percent(row.error && 100 * row.error)),
  },
  {
    key: "limit",
    name: "Limit risk",
    hint: "The chance of passing a limit today or tomorrow",
    kind: "number",
    value: (row) => row.limit_chance,
    cell: (row) => figure(row, "peaks", chance(row.limit_chance)),
  },
  {
    key: "peak_day",
    name: "Peak day",
    hint: "The chance that tomorrow holds the month's peak",
    kind: "number",
    value: (row) => row.peak_day_chance,
    cell: (row) => figure(row, "peaks", chance(row.peak_day_chance)),
  },
];

const LEGEND =
  "Times are on each site's own clock. Error is that of the day-ahead peak over the last 30 days. Limit risk is the chance of passing a limit today or tomorrow. Peak day is the chance that tomorrow holds the month's peak.";

/** @returns {Promise<import("../types.js").View>} */
export async function overviewView() {
  const rows = await get("overview");
  const urgent = rows.filter(({ attention }) => attention).length;
  const need = `${urgent ? number(urgent) : "None"} ${urgent > 1 ? "need" : "needs"} attention.`;
  const newTotal = () => go(address({ view: "new-total", find: parameter("find") }));
  const tools = [
    el("a", { class: "button", href: address({ view: "new" }) }, "Add a site"),
    el("button", { id: "new-total", onclick: newTotal }, "Add a total"),
    csvButton("overview", {}, "overview"),
  ];
  const list = listing({ label: "Sites", rows, columns: COLUMNS, sort: "state", text });
  return {
    content: [
      heading("All sites", `${count(rows.length, "site")}. ${need}`, tools),
      el("section", { class: "card", "aria-label": "Overview" }, list),
      el("p", { class: "note" }, LEGEND),
    ],
    cacheKey: rows,
  };
}

/** @param {Row} row */
function name({ site, label }) {
  return label || site;
}

/**
 * The filter finds a site by its kind and its warnings too.
 * @param {Row} row
 */
function text(row) {
  return [row.site, row.label, KINDS[row.kind], ...troubles(row).map(title)].join(" ");
}

/**
 * The most severe come first.
 * @param {Row} row
 */
function troubles({ failure, warnings, limit_chance: risk }) {
  const failed = failure ? [{ code: "failure", message: failure }] : [];
  const message = `the chance of passing a limit today or tomorrow is ${chance(risk)}`;
  const atRisk = (risk ?? 0) >= NOTABLE_CHANCE ? [{ code: "limit_at_risk", message }] : [];
  return [...failed, ...atRisk, ...warnings].sort(bySeverity);
}

/** @param {Row} row */
function siteCell(row) {
  const facts = [row.label && row.site, KINDS[row.kind], row.archive && "Archive"].filter(Boolean);
  return [
    el("a", { id: `open-${row.site}`, href: address({ site: row.site }) }, name(row)),
    facts.length > 0 && el("small", { class: "below" }, facts.join(" · ")),
  ];
}

/** @param {Row} row */
function stateCell(row) {
  const all = troubles(row);
  const [tone, sign] = row.attention ? ["tag warning", "! "] : ["tag", ""];
  if (!all.length) return el("span", { class: row.attention ? tone : "note" }, quiet(row));
  const tags = all
    .slice(0, MAX_TAGS)
    .map((one, index) =>
      el("span", { class: tone, title: readable(one.message) }, !index && sign, title(one)),
    );
  const rest = all.slice(MAX_TAGS).map(title);
  const more = rest.length > 0 && el("small", { title: rest.join(", ") }, `+${rest.length}`);
  return el("span", { class: "tags" }, tags, more);
}

/**
 * The state of a site that has no warning.
 * @param {Row} row
 */
function quiet({ attention, kind, time }) {
  if (attention) return "! Needs attention";
  return time || kind === "station" ? "OK" : "No load yet";
}

/** @param {Row} row */
function tomorrowCell(row) {
  const { tomorrow_peak: peak, tomorrow_peak_lower: lower, tomorrow_peak_upper: upper } = row;
  const bare = loadFormat(size(row));
  const band = lower !== null && el("span", { class: "aside" }, `${bare(lower)}–${bare(upper)}, `);
  const time = when(row, row.tomorrow_peak_time, addDays(row.today, 1));
  return figure(row, "hours", load(row, peak), band, time);
}

/**
 * A figure that leads to the view behind it. The keyboard gets there by the site's name, so that a
 * row is one stop.
 * @param {Row} row
 * @param {string} view
 * @param {string} value
 * @param {...Children} detail
 */
function figure({ site }, view, value, ...detail) {
  if (!/\d/.test(value)) return el("span", { class: "note" }, value);
  const link = el("a", { href: address({ site, view }), tabindex: -1 }, value);
  return [link, detail.some(Boolean) && el("small", { class: "below" }, ...detail)];
}

/**
 * The size that gives all of a row's loads their decimals.
 * @param {Row} row
 */
function size({ tomorrow_peak: tomorrow, today_peak: today, load: latest }) {
  return tomorrow ?? today ?? latest ?? 0;
}

/**
 * @param {Row} row
 * @param {number | null} value
 */
function load(row, value) {
  return loadFormat(size(row), row.unit)(value);
}

/**
 * A time, with its day unless the column's name tells it.
 * @param {Row} row
 * @param {string | null} time
 * @param {string} date the column's day
 */
function when({ archive }, time, date) {
  if (!time) return null;
  if (archive) return fullDay(time);
  return time.startsWith(date) ? clock(time) : `${shortDay(time)}, ${clock(time)}`;
}
