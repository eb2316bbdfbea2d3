// Warnings in plain words. The API's message says what to do; the title says what is wrong.

import { el } from "../lib/dom.js";
import { capital } from "../lib/format.js";
import { notice } from "../lib/ui.js";
import { sentence } from "./actions.js";
import { address } from "./route.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("../types.js").Warning} Warning */

/** @type {Record<string, {title: string, link?: [view: string, text: string]} | undefined>} */
const WORDS = {
  failure: { title: "Learning has failed" },
  no_load: { title: "No load yet" },
  no_timezone: { title: "No time zone", link: ["data", "Open the site's settings"] },
  learning: { title: "Still learning" },
  stale_readings: { title: "Readings have stopped", link: ["data", "See the data"] },
  stale_weather: { title: "Old weather forecast" },
  weather_estimated: { title: "Weather is estimated" },
  short_history: { title: "Little history", link: ["data", "Add a file"] },
  fallback: { title: "A simpler model answered", link: ["models", "See the models"] },
  suspect_readings: { title: "Suspect readings", link: ["data", "See which"] },
};

/** @param {Warning} warning */
export const title = ({ code }) => WORDS[code]?.title ?? capital(code);

/**
 * The API's warnings for a site, and what else its state says is wrong.
 * @param {Site} site
 * @returns {Warning[]}
 */
export function siteWarnings(site) {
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
  const notices = distinct.map((warning) => {
    const [target = view, text] = WORDS[warning.code]?.link ?? [];
    const link =
      target !== view && el("a", { href: address({ site: site.id, view: target }) }, text);
    const kind = warning.code === "learning" ? "info" : "warning";
    return notice(kind, `${title(warning)}.`, sentence(warning.message), " ", link);
  });
  return (
    notices.length > 0 && el("section", { class: "warnings", "aria-label": "Warnings" }, notices)
  );
}
