// Today: the load so far against what was issued, and the rest of the day.

import { el } from "../lib/dom.js";
import { clock, count, fullDay, loadFormat, percent, signed, weekday } from "../lib/format.js";
import { card, empty, heading, stats } from "../lib/ui.js";
import { address } from "../shell/route.js";
import { adjustedNotice } from "./adjusted.js";
import { dayChart, dayFormat, energy, highest, readDay, recordName } from "./day.js";
import { limitStats } from "./limits.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("./day.js").Day} Day */

/**
 * @param {Site} site
 * @returns {Promise<import("../types.js").View>}
 */
export async function todayView(site) {
  const { id, today, unit, timezone, issue_time: issueTime } = site;
  const day = await readDay(site, today);
  const href = address({ site: id, view: "hours", date: today });
  const head = heading(
    `${site.archive ? "The last day with load" : "Today"}, ${weekday(today)} ${fullDay(today)}`,
    day.record
      ? `Compared with the forecast on record. ${recordName(day.record)}.`
      : `No forecast is on record for today. The days ahead go on record each day at ${issueTime}.`,
    el("a", { class: "button", href }, "See the hours"),
  );
  const note = `${unit}, on the clock of ${timezone ?? "UTC"}`;
  const body = day.hours.length
    ? [
        el("section", { class: "card", "aria-label": "Summary" }, summary(site, day)),
        card({ title: "So far, and the rest of the day", note }, dayChart(site, day, "tall")),
      ]
    : empty("The model that answered has no hourly curve. It needs more history.");
  return {
    content: [head, adjustedNotice(site, day.adjustments), body],
    cacheKey: [site, day],
    warnings: day.forecast?.warnings,
  };
}

/**
 * @param {Site} site
 * @param {Day} day
 */
function summary({ unit }, day) {
  const { hours, forecast, record } = day;
  const [load, bare] = [dayFormat(day, unit), dayFormat(day)];
  const read = hours.filter(({ actual }) => actual !== null);
  const latest = read.at(-1);
  const rest = hours.slice(latest ? hours.indexOf(latest) + 1 : 0);
  const [top, next] = [read, rest].map((part) => part.length > 0 && highest(part, "value"));
  const [total, recordedTotal] = [energy(hours, "value"), energy(hours, "recorded")];
  const energyText = loadFormat(total ?? 0, `${unit}h`);
  const kind = record?.kind ?? "issued";
  return stats([
    latest
      ? ["Latest hour", load(latest.actual), `From ${clock(latest.time)}`]
      : ["Latest hour", "–", "No hour has been read today"],
    departure(read, load, kind),
    top && ["Peak so far", load(top.actual), `From ${clock(top.time)}`],
    next && [
      "Highest to come",
      load(next.value),
      `From ${clock(next.time)}, band ${bare(next.lower)}\u00a0to\u00a0${bare(next.upper)}`,
    ],
    [
      "Energy by midnight",
      energyText(total),
      recordedTotal !== null && `${energyText(recordedTotal)} ${kind}`,
    ],
    ...(forecast ? limitStats(forecast) : []),
  ]);
}

/**
 * How the load has run against the record.
 * @param {import("./day.js").Hour[]} read
 * @param {import("../lib/format.js").Format} load
 * @param {string} kind of the record
 * @returns {import("../lib/ui.js").Figure | null}
 */
function departure(read, load, kind) {
  const [actual, recorded] = [energy(read, "actual"), energy(read, "recorded")];
  if (actual === null || recorded === null) return null;
  const excess = actual - recorded;
  const share = recorded > 0 ? `${signed(percent((100 * excess) / recorded))} ` : "";
  const over = `${share}over ${count(read.length, "hour")}`;
  return [`Load against ${kind}`, signed(load(excess / read.length)), over];
}
