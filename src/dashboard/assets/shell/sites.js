// What the page needs to tell about a site, wherever it shows one.

/** @typedef {import("../types.js").Site} Site */

/** @param {Site} site */
export const siteName = (site) => site.label || site.id;

/**
 * What a search for sites looks in.
 * @param {Site} site
 */
export const siteText = ({ id, label }) => `${id} ${label ?? ""}`;

/**
 * The API leaves `sum_of` out of a total whose parts the token may not all see. One whose last
 * part has been deleted counts as a total until its parts are saved again.
 * @param {Site} site
 */
export const isTotal = ({ sum_of: parts, warnings }) =>
  !parts || parts.length > 0 || warnings.some(({ code }) => code === "missing_part");

/**
 * Whether there are enough sites with load to open on the overview.
 * @param {Site[]} sites
 */
export const areSeveral = (sites) => sites.filter((site) => site.newest_load).length > 1;

/**
 * Whether it is a total with no weather of its own, which uses that of its parts.
 * @param {Site} site
 */
export const borrowsWeather = (site) =>
  isTotal(site) && !site.weather_from.length && !site.weather_feed && !site.newest_reading;

/**
 * Whether any of its weather comes from the feed, as far as the token can see.
 * @param {Site} site
 * @param {Site[]} sites
 */
export function usesFeed(site, sites) {
  const byId = new Map(sites.map((one) => [one.id, one]));
  /** @type {(ids?: string[]) => Site[]} */
  const known = (ids = []) => ids.flatMap((id) => byId.get(id) ?? []);
  /** @type {(one: Site) => boolean} */
  const uses = (one) => {
    if (borrowsWeather(one)) return known(one.sum_of).some(uses);
    const sources = one.weather_from.length ? known(one.weather_from) : [one];
    return sources.some((source) => source.weather_feed);
  };
  return uses(site);
}
