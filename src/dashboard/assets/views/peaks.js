// Which days may hold the period's peak or pass a limit, and who gets told.

import { el } from "../lib/dom.js";
import { addDays, chance, clock, fullDay, loadFormat, shortDay } from "../lib/format.js";
import { bar, card, empty, field, heading, row, stats, table } from "../lib/ui.js";
import { failure, form } from "../shell/actions.js";
import { Problem, get } from "../shell/api.js";
import { address, changed, go, parameter } from "../shell/route.js";
import { DAYS_AHEAD } from "./day.js";
import { limitsCard } from "./limits.js";
import { webhooksCard } from "./webhooks.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("../types.js").Peaks} Peaks */
/** @typedef {import("../types.js").Forecast} Forecast */

/**
 * @param {Site} site
 * @returns {Promise<import("../types.js").View>}
 */
export async function peaksView(site) {
  const asked = { from: parameter("from"), to: parameter("to"), count: parameter("count") };
  const query = { site: site.id };
  const dates = Array.from({ length: DAYS_AHEAD + 1 }, (_, days) => addDays(site.today, days));
  const [peaks, days, webhooks, deliveries] = await Promise.all([
    get("peaks", { ...query, ...asked }).catch(badPeriod),
    Promise.all(dates.map((date) => get("forecast", { ...query, date }))),
    get("webhooks", query),
    get("webhooks/deliveries", query),
  ]);
  const refused = peaks instanceof Problem;
  const note = !refused && `${fullDay(peaks.from)} to ${fullDay(peaks.to)}`;
  return {
    content: [
      heading("Peaks", note, periodForm(refused ? asked : peaks)),
      row(
        refused ? failure("No peak days for this period.", peaks) : peakDays(site, peaks, days),
        limitsCard(site, days),
      ),
      webhooksCard(site, webhooks, deliveries),
    ],
    cacheKey: [site, peaks, days, webhooks, deliveries],
    warnings: refused ? [] : peaks.warnings,
  };
}

/**
 * A period that the daemon refuses must leave its form on screen, to be mended.
 * @param {unknown} error
 */
function badPeriod(error) {
  if (error instanceof Problem && error.status === 400) return error;
  throw error;
}

/** @param {Record<"from" | "to" | "count", string | number | null>} period */
function periodForm(period) {
  /** @type {(name: keyof period, type: string, min?: number) => HTMLElement} */
  const input = (name, type, min) =>
    el("input", { id: `peaks-${name}`, name, type, min, value: period[name] });
  const made = form(
    (values) => go(changed(values)),
    field("From", input("from", "date")),
    field("To", input("to", "date")),
    field("Peaks that count", input("count", "number", 1)),
    el("button", { id: "show-peaks" }, "Show"),
  );
  made.classList.add("compact");
  return made;
}

/**
 * @param {Site} site
 * @param {Peaks} peaks
 * @param {Forecast[]} forecasts
 */
function peakDays(site, { count, so_far: soFar, days }, forecasts) {
  const [load, bare] = [site.unit, ""].map((unit) => loadFormat(forecasts[0].peak.value, unit));
  const list = table("Chances of a peak day", days, [
    {
      name: "Day",
      cell: ({ date }) =>
        el("a", { href: address({ site: site.id, view: "hours", date }) }, shortDay(date)),
    },
    { name: "Chance", kind: "bar", cell: (day) => bar(day.chance, chance(day.chance)) },
    {
      name: "Likely hours",
      cell: ({ window }) =>
        `${clock(window.from)} to ${clock(window.to).replace("00:00", "24:00")}`,
    },
    {
      name: `Peak, ${site.unit}`,
      kind: "number aside",
      cell: ({ date }) => bare(forecasts.find((day) => day.date === date)?.peak.value),
    },
  ]);
  const held = soFar.map(
    ({ time, load: value }, index) =>
      /** @type {import("../lib/ui.js").Figure} */ ([
        index ? `No. ${index + 1}` : "Highest so far",
        load(value),
        `${shortDay(time)}, ${clock(time)}`,
      ]),
  );
  const what =
    count > 1 ? `one of the period's ${count} highest daily peaks` : "the period's highest hour";
  return card(
    { title: "Peak days", note: `The chance that a day turns out to hold ${what}.` },
    days.length ? list : empty("No day of this period is in the week ahead."),
    held.length > 0 && stats(held),
  );
}
