// Warnings in plain words. The API's message says what to do; the title says what is wrong.

import { el } from "../lib/dom.js";
import { capital, dayAndTime, fullDay } from "../lib/format.js";
import { notice } from "../lib/ui.js";
import { sentence } from "./actions.js";
import { degrees } from "./degrees.js";
import { address } from "./route.js";
import { isTotal } from "./sites.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("../types.js").Warning} Warning */

const ENTER_WEATHER = { view: "weather", text: "Enter the weather" };

/**
 * The most severe come first.
 * @type {Record<string, {title: string, link?: {view: string, text: string}} | undefined>}
 */
const WARNINGS = {
  failure: { title: "Learning has failed" },
  limit_at_risk: { title: "Limit at risk" },
  missing_part: { title: "A part is missing", link: { view: "data", text: "Check the parts" } },
  stale_readings: { title: "Readings have stopped", link: { view: "data", text: "See the data" } },
  fallback: { title: "A simpler model answered", link: { view: "models", text: "See the models" } },
  suspect_readings: { title: "Suspect readings", link: { view: "data", text: "See which" } },
  load_changed: { title: "Load has changed", link: { view: "data", text: "See the data" } },
  suspect_weather: { title: "Suspect weather", link: { view: "weather", text: "See the weather" } },
  stale_weather: { title: "Old weather forecast", link: ENTER_WEATHER },
  missing_weather: { title: "History lacks weather", link: { view: "data", text: "Add a file" } },
  no_timezone: { title: "No time zone", link: { view: "data", text: "Open the site's settings" } },
  short_history: { title: "Little history", link: { view: "data", text: "Add a file" } },
  weather_estimated: { title: "Weather is estimated", link: ENTER_WEATHER },
  no_load: { title: "No load yet" },
  learning: { title: "Still learning" },
};

/** These pass by themselves, or hold for as long as a site is set up as it is. */
const ROUTINE = [
  "learning",
  "weather_estimated",
  "missing_weather",
  "short_history",
  "no_timezone",
  "no_load",
];

/**
 * Whether something has gone wrong at a site, as the overview judges its warnings.
 * @param {Site} site
 */
export function hasFault(site) {
  const codes = siteWarnings(site).map(({ code }) => code);
  const expected = [
    ...ROUTINE,
    ...(site.archive ? ["stale_readings", "stale_weather"] : []),
    ...(codes.includes("short_history") ? ["fallback"] : []),
  ];
  return codes.some((code) => !expected.includes(code));
}

/**
 * Orders warnings, the most severe first. One that the page does not know counts as severe.
 * @param {Warning} a
 * @param {Warning} b
 */
export function bySeverity(a, b) {
  const codes = Object.keys(WARNINGS);
  return codes.indexOf(a.code) - codes.indexOf(b.code);
}

/** @param {Warning} warning */
export const title = ({ code }) => WARNINGS[code]?.title ?? capital(code);

/**
 * The API's warnings for a site, and what else its state says is wrong.
 * @param {Site} site
 * @returns {Warning[]}
 */
export function siteWarnings(site) {
  if (site.station) return [];
  if (!site.newest_load && isTotal(site))
    return [...site.warnings, { code: "no_load", message: "its parts have no hour in common" }];
  if (!site.newest_load) return [{ code: "no_load", message: "add a file, or post readings" }];
  const zone = { code: "no_timezone", message: "days are cut at midnight UTC until one is chosen" };
  const failed = site.failure ? [{ code: "failure", message: site.failure }] : [];
  return [...failed, ...site.warnings, ...(site.timezone ? [] : [zone])];
}

/**
 * The first warning of each code.
 * @param {Warning[]} warnings
 * @param {Site} site
 * @param {string} view the one on screen, which needs no link
 */
export function warningNotices(warnings, site, view) {
  const distinct = warnings.filter((one) => warnings.find(({ code }) => code === one.code) === one);
  return distinct.sort(bySeverity).map((warning) => {
    const { view: target = view, text } = WARNINGS[warning.code]?.link ?? {};
    // A total's history is that of its parts.
    const isOfNoUse = warning.code === "short_history" && isTotal(site);
    const link =
      target !== view &&
      !isOfNoUse &&
      el("a", { href: address({ site: site.id, view: target }) }, text);
    const kind = warning.code === "learning" ? "info" : "warning";
    return notice(kind, `${title(warning)}.`, readable(warning.message), " ", link);
  });
}

/**
 * A message with its dates, times and temperatures written as on the rest of the page.
 * @param {string} message
 */
export function readable(message) {
  return sentence(degrees.reword(message))
    .replace(/\d{4}-\d\d-\d\dT[\d:.]+[+-]\d\d:\d\d/g, dayAndTime)
    .replace(/\d{4}-\d\d-\d\d\b/g, fullDay);
}
