// One day's hours: what is or was forecast, what went on record, and the load that came.

import { timeAxis } from "../lib/axis.js";
import { DASHED, chart } from "../lib/chart.js";
import { HOUR_SECONDS, addDays, clock, loadFormat, seconds, shortDay } from "../lib/format.js";
import { get } from "../shell/api.js";
import { limitLines, ownLine, usableLoad } from "./load-charts.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("../types.js").PastForecast} PastForecast */

/**
 * @typedef {import("../types.js").HourRow & HourFacts} Hour
 * @typedef {object} HourFacts
 * @property {string} ending the hour-ending number, with an X on an hour that comes again
 * @property {number} length in hours, since a clock that moves by half an hour cuts one short
 * @property {string[]} reasons of the adjustments that moved it
 * @property {number | null} actual
 * @property {number | null} recorded for today, what went on record before it
 */

/**
 * @typedef {object} Day
 * @property {string} date
 * @property {Hour[]} hours all of them, or none
 * @property {import("../types.js").Forecast | null} forecast null for a past day
 * @property {PastForecast[]} records what is on record for it, the issued and the latest first
 * @property {PastForecast} [record] the one in `hours`
 * @property {import("../types.js").Adjustment[]} adjustments
 */

export const DAYS_AHEAD = 7;

/** @param {PastForecast} record */
export const recordKey = ({ kind, lead }) => `${kind}-${lead}`;

/** @param {PastForecast} record */
export function recordName({ date, lead, issued }) {
  return issued
    ? `Issued ${shortDay(issued)}, ${clock(issued)}`
    : `Replayed from ${shortDay(addDays(date, -lead / 24))}`;
}

/**
 * @param {Site} site
 * @param {string} date
 * @param {string | null} [wanted] the key of a record
 * @returns {Promise<Day>}
 */
export async function readDay({ id: site, today }, date, wanted) {
  const hasBegun = date <= today;
  const onRecord = { site, from: date, to: date, model: "blend" };
  const span = { site, from: date, to: addDays(date, 1) };
  const [forecast, records, recordedHours, readings, adjustments] = await Promise.all([
    date >= today ? get("forecast", { site, date }) : null,
    hasBegun ? get("forecasts", onRecord) : [],
    hasBegun ? get("forecasts/hourly", onRecord) : [],
    hasBegun ? get("readings", span) : [],
    date < today ? get("adjustments", span) : [],
  ]);
  /** @param {PastForecast} record */
  const hoursOf = ({ kind, lead }) =>
    recordedHours.filter((hour) => hour.kind === kind && hour.lead === lead);
  const kept = records
    .filter((record) => hoursOf(record).length)
    .sort((a, b) => a.kind.localeCompare(b.kind) || a.lead - b.lead);
  const record = kept.find((one) => recordKey(one) === wanted) ?? kept.at(0);
  const recorded = record ? hoursOf(record) : [];
  // The mean of the hour that is still open would pass for a whole hour's.
  const lastClosed = forecast ? seconds(forecast.learned_through ?? "") : Infinity;
  const closed = readings.filter(({ time }) => seconds(time) <= lastClosed);
  const applied =
    forecast?.adjustments ?? adjustments.filter(({ id }) => record?.adjustments.includes(id));
  const hours = (forecast ? (forecast.hours ?? []) : recorded).map((hour, index, all) => {
    /** @param {{time: string}} other */
    const isSame = (other) => other.time === hour.time;
    const reading = closed.find(isSame);
    const place = placeInDay(all, index);
    // A record does not tell which of its hours moved.
    const mayHaveMoved = !forecast || typeof hour.unadjusted === "number";
    return {
      ...hour,
      ...place,
      reasons: mayHaveMoved ? reasonsWithin(hour.time, place.length, applied) : [],
      temperature: hour.temperature ?? reading?.temperature ?? null,
      actual: (reading && usableLoad(reading)) ?? null,
      recorded: (forecast && recorded.find(isSame)?.value) ?? null,
    };
  });
  return { date, hours, forecast, records: kept, record, adjustments: applied };
}

/**
 * @param {{time: string}[]} hours
 * @param {number} index
 */
function placeInDay(hours, index) {
  const [before, { time }, after] = [hours[index - 1], hours[index], hours[index + 1]];
  const isRepeated = before?.time.slice(0, 13) === time.slice(0, 13);
  return {
    ending: `${Number(time.slice(11, 13)) + 1}${isRepeated ? "X" : ""}`,
    length: after ? (seconds(after.time) - seconds(time)) / HOUR_SECONDS : 1,
  };
}

/**
 * @param {string} time
 * @param {number} length in hours
 * @param {Day["adjustments"]} adjustments
 */
function reasonsWithin(time, length, adjustments) {
  const [start, end] = [seconds(time), seconds(time) + length * HOUR_SECONDS];
  return adjustments
    .filter(({ from, to }) => seconds(from) < end && (!to || seconds(to) > start))
    .map(({ reason }) => reason);
}

/**
 * In the site's unit times hours. Null unless every hour has a value.
 * @param {Hour[]} hours
 * @param {"value" | "actual" | "recorded"} column
 */
export function energy(hours, column) {
  if (!hours.length || hours.some((hour) => hour[column] === null)) return null;
  return hours.reduce((sum, hour) => sum + Number(hour[column]) * hour.length, 0);
}

/**
 * @param {Hour[]} hours at least one
 * @param {"value" | "actual" | "recorded"} column
 */
export function highest(hours, column) {
  return hours.reduce((a, b) => ((b[column] ?? -Infinity) > (a[column] ?? -Infinity) ? b : a));
}

/**
 * Formats the day's loads alike.
 * @param {Day} day
 * @param {string} [unit]
 */
export const dayFormat = ({ hours }, unit) =>
  loadFormat(Math.max(...hours.map(({ value }) => Math.abs(value))), unit);

/**
 * @param {Site} site
 * @param {Day} day
 * @param {"tall"} [size]
 */
export function dayChart(site, day, size) {
  const { hours, forecast, record } = day;
  // Today's forecast repeats the hours that have been read.
  const ahead = hours.map((hour) => (forecast && hour.actual !== null ? undefined : hour));
  const actual = hours.map((hour) => hour.actual);
  const [lower, upper] = [ahead.map((hour) => hour?.lower), ahead.map((hour) => hour?.upper)];
  return chart({
    id: "day-chart",
    label: `The day's hours in ${site.unit}`,
    axis: timeAxis(hours.map(({ time }) => time)),
    format: dayFormat(day, site.unit),
    size,
    lines: [
      { label: "Load", colour: "ink", values: actual },
      {
        label: "Forecast",
        colour: "accent",
        values: ahead.map((hour) => hour?.value),
        band: { label: "90% band", lower, upper },
        joins: actual,
      },
      {
        label: record?.issued ? "Issued" : "Replayed",
        colour: "warm",
        dash: DASHED,
        values: hours.map((hour) => hour.recorded),
      },
      ownLine(hours),
      ...limitLines(site, hours.length, [...actual, ...lower, ...upper]),
    ],
  });
}
