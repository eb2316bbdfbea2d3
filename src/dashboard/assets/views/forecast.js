// A site's first screen: tomorrow, the week ahead, and recent load flowing into the hourly forecast.

import { el, svg } from "../lib/dom.js";
import { addDays, clock, dayAndMonth, endOfHour, fullDay } from "../lib/format.js";
import { loadFormat, share, weekday } from "../lib/format.js";
import { card, stats } from "../lib/ui.js";
import { csvButton } from "../shell/actions.js";
import { get } from "../shell/api.js";
import { degrees } from "../shell/degrees.js";
import { address } from "../shell/route.js";
import { readable } from "../shell/warnings.js";
import { adjustedNotice } from "./adjusted.js";
import { limitTags } from "./limits.js";
import { loadCharts } from "./load-charts.js";
import { partsCard } from "./parts.js";

/** @typedef {import("../types.js").Forecast} Forecast */
/** @typedef {import("../types.js").Site} Site */

export const LEADS = [24, 48, 72, 96, 120, 144, 168];
/** The most that the API gives. The rows start where the readings end, however long ago. */
const ALL_HOURS = 9000;

/**
 * @param {Site} site
 * @param {Site[]} sites
 * @returns {Promise<import("../types.js").View>}
 */
export async function forecastView(site, sites) {
  const { id, unit, today } = site;
  const days = await Promise.all(LEADS.map((lead) => get("forecast", { site: id, lead })));
  const narrow = matchMedia("(width < 44rem)").matches;
  const span = {
    site: id,
    from: addDays(site.newest_load ?? today, narrow ? -1 : -3),
    to: addDays(today, 8),
  };
  const [now, readings, hours, calendar] = await Promise.all([
    get("forecast", { site: id, date: today }),
    get("readings", span),
    get("forecast/hourly", { site: id, hours: ALL_HOURS }),
    get("calendar", span),
  ]);
  // A phone has room for a few days.
  const forecast = hours.filter(({ time }) => !narrow || time < addDays(today, 3));
  const note = `${unit}, on the clock of ${site.timezone ?? "UTC"}`;
  const tools = csvButton(
    "forecast/hourly",
    { site: id, hours: ALL_HOURS },
    `${id}-forecast-${today}`,
  );
  const charts = loadCharts({ readings, forecast, calendar, site, spans: [], size: "tall" });
  return {
    content: [
      adjustedNotice(
        site,
        [now, ...days].flatMap(({ adjustments }) => adjustments ?? []),
      ),
      el("div", { class: "summary-cards" }, tomorrow(site, days[0]), week(days)),
      card({ title: "Hour by hour", note, tools }, el("div", {}, charts)),
      partsCard(days, sites),
      footnote(days[0]),
    ],
    cacheKey: [now, days, readings, forecast, calendar],
    warnings: days.flatMap(({ warnings }) => warnings),
  };
}

/**
 * @param {Site} site
 * @param {Forecast} day
 */
function tomorrow(site, day) {
  const { date, peak, average, unit, weather } = day;
  const load = loadFormat(peak.value);
  const name = `${weekday(date)} ${site.archive ? fullDay(date) : dayAndMonth(date)}`;
  const hour = peak.time && el("span", { class: "hour" }, `at ${clock(peak.time)}`);
  const { temperature_max: high, temperature_min: low } = weather;
  const href = address({ site: site.id, view: "hours" });
  const ownPeak = load(day.unadjusted?.peak.value);
  const moved = ownPeak === load(peak.value) ? "Other hours adjusted" : `Adjusted from ${ownPeak}`;
  const own = day.unadjusted && el("span", { class: "tag adjusted" }, moved);
  return card(
    {
      title: site.archive ? "Peak on the next day" : "Tomorrow's peak",
      tools: el(
        "a",
        { class: "note", href, title: "See the hours" },
        day.holiday ? `${name} · ${day.holiday}` : name,
      ),
    },
    el(
      "div",
      {},
      el("p", { class: "headline" }, el("b", { id: "peak" }, load(peak.value)), ` ${unit} `, hour),
      el(
        "p",
        {},
        `${load(peak.lower)} to ${load(peak.upper)} `,
        el("span", { class: "note" }, `${share(day.coverage)} band`),
      ),
      el("p", { class: "tags" }, own, limitTags(day)),
    ),
    stats([
      [
        "Average",
        `${load(average.value)} ${unit}`,
        `${load(average.lower)} to ${load(average.upper)}`,
      ],
      high !== null && ["High", degrees.text(high), `Low ${degrees.text(low)}, ${weather.source}`],
    ]),
  );
}

/** @param {Forecast[]} days */
function week(days) {
  const values = days.flatMap(({ hours = [] }) => hours.map(({ value }) => value));
  const range = { low: Math.min(...values), high: Math.max(...values) };
  const highest = Math.max(...days.map(({ peak }) => peak.value));
  const items = days.map((day) => el("li", {}, dayLink(day, range, highest)));
  const note = el("span", { class: "note" }, `Peak in ${days[0].unit}. Choose a day to see why.`);
  return card({ title: "The week ahead", tools: note }, el("ol", { class: "week" }, items));
}

/**
 * @param {Forecast} day
 * @param {{low: number, high: number}} range the week's lowest and highest hour
 * @param {number} highest the week's highest peak
 */
function dayLink(day, range, highest) {
  const { date, peak, weather, site, lead, holiday } = day;
  const load = loadFormat(highest);
  const { temperature_max: high, temperature_min: low, source } = weather;
  const temperatures =
    high !== null && `${degrees.range(high, low)}${source === "estimated" ? " est." : ""}`;
  const href = address({ site, view: "why", lead });
  return el(
    "a",
    { id: `day-${lead}`, href, class: day.day_type },
    el("span", { class: "date" }, el("b", {}, weekday(date).slice(0, 3)), ` ${dayAndMonth(date)}`),
    sparkline(day, range),
    el(
      "span",
      { class: "peak" },
      el("b", {}, load(peak.value)),
      " ",
      el("small", {}, peak.time && clock(peak.time)),
    ),
    el("small", { class: "band" }, `${load(peak.lower)}–${load(peak.upper)}`),
    el("small", { class: "degrees" }, temperatures),
    el(
      "span",
      { class: "tags" },
      day.unadjusted && el("span", { class: "tag adjusted" }, "Adjusted"),
      limitTags(day),
    ),
    holiday && el("small", { class: "holiday-name", title: holiday }, holiday),
  );
}

/**
 * The day's curve, on the scale of the whole week.
 * @param {Forecast} day
 * @param {{low: number, high: number}} range
 */
function sparkline({ hours = [] }, { low, high }) {
  const points = hours.map(({ value }, index) => {
    const height = (value - low) / (high - low || 1);
    return `${(100 * index) / (hours.length - 1)},${36 - 34 * height}`;
  });
  const box = { viewBox: "0 0 100 40", preserveAspectRatio: "none", "aria-hidden": "true" };
  const area = points.length > 0 && svg("polygon", { points: `0,40 ${points.join(" ")} 100,40` });
  return svg("svg", box, area, svg("polyline", { points: points.join(" ") }));
}

/** @param {Forecast} day */
function footnote({ model, learned_through: learned, notes, outside = [] }) {
  const basis = `Forecast by ${model}, which has learned up to ${endOfHour(learned)}.`;
  const joined = outside.map(
    ({ source, weight }) => `The forecast of ${source} has a weight of ${share(weight)} tomorrow.`,
  );
  return el("p", { class: "note" }, [basis, ...joined, ...notes.map(readable)].join(" "));
}
