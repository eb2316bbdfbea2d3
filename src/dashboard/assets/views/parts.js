// A total's parts: what each site adds to a day's forecast.

import { el } from "../lib/dom.js";
import { clock, loadFormat, number, shortDay, suffixed } from "../lib/format.js";
import { bar, card, menu } from "../lib/ui.js";
import { listing } from "../shell/listing.js";
import { address, choice, setter } from "../shell/route.js";
import { siteName } from "../shell/sites.js";

/** @typedef {import("../types.js").Answers["forecast"]} Forecast */

/**
 * @typedef {object} Row
 * @property {string} site
 * @property {string} name
 * @property {number | null} peak
 * @property {number} average
 * @property {number | undefined} atPeak its load in the hour of the total's peak
 * @property {number | null} share of the total's average
 */

/**
 * @param {Forecast[]} days
 * @param {import("../types.js").Site[]} sites
 */
export function partsCard(days, sites) {
  /** @type {import("../lib/ui.js").Choice[]} */
  const leads = days.map(({ lead, date }) => [String(lead), shortDay(date)]);
  const lead = choice("lead", leads);
  const day = days.find((one) => String(one.lead) === lead);
  if (!day?.parts?.length) return null;
  const { parts, peak, average, unit } = day;
  const names = new Map(sites.map((site) => [site.id, siteName(site)]));
  const rows = parts.map((part) => ({
    ...part,
    name: names.get(part.site) ?? part.site,
    atPeak: part.hours.find(({ time }) => time === peak.time)?.value,
    // A share of a total that is not above zero would mean nothing.
    share: average.value > 0 ? part.average / average.value : null,
  }));
  const note = `In ${unit}. Their hours add up to the total's. Their peaks need not, as they come at different times.`;
  return card(
    { title: "Parts", note, tools: menu("Day", leads, lead, setter("lead")) },
    listing({
      label: "Parts",
      rows,
      columns: columns(rows, peak.time),
      sort: "share",
      text: ({ site, name }) => `${site} ${name}`,
    }),
  );
}

/**
 * @param {Row[]} rows
 * @param {string} [peakTime] of the total
 * @returns {import("../shell/listing.js").Column<Row>[]}
 */
function columns(rows, peakTime) {
  const load = loadFormat(Math.max(...rows.map(({ peak, average }) => Math.abs(peak ?? average))));
  const largest = Math.max(...rows.map(({ share }) => share ?? 0));
  /** @type {(key: "peak" | "atPeak" | "average", name: string) => import("../shell/listing.js").Column<Row>} */
  const loads = (key, name) => ({
    key,
    name,
    kind: "number",
    value: (row) => row[key],
    cell: (row) => load(row[key]),
  });
  return [
    {
      key: "site",
      name: "Site",
      kind: "words",
      value: ({ name }) => name,
      cell: ({ site, name }) => [
        el("a", { id: `open-${site}`, href: address({ site }) }, name),
        name !== site && el("small", {}, ` ${site}`),
      ],
    },
    loads("peak", "Peak"),
    ...(peakTime ? [loads("atPeak", `At ${clock(peakTime)}`)] : []),
    loads("average", "Average"),
    {
      key: "share",
      name: "Share",
      hint: "Of the total's average",
      kind: "bar",
      value: ({ share }) => share,
      cell: ({ share }) =>
        bar(Math.max(share ?? 0, 0) / largest, suffixed(number(share && 100 * share, 1), "%")),
    },
  ];
}
