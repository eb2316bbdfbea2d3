// Hourly load above temperature, on one axis: readings, and the forecast that follows them.

import { everyHour, timeAxis } from "../lib/axis.js";
import { DASHED, chart } from "../lib/chart.js";
import { DAY_SECONDS, capital, loadFormat, seconds, share } from "../lib/format.js";
import { degrees } from "../shell/degrees.js";

/** @typedef {import("../types.js").ReadingRow} ReadingRow */

/**
 * @typedef {object} Timeline
 * @property {ReadingRow[]} readings
 * @property {import("../types.js").HourRow[]} forecast
 * @property {import("../types.js").CalendarDay[]} calendar
 * @property {import("../types.js").Site} site
 * @property {import("../lib/chart.js").Span[]} spans
 * @property {"tall"} [size]
 */

/** These flags leave an hour's load in use. */
const LOAD_KEPT_FLAGS = ["bad_temperature", "bad_sample"];

/** @param {Partial<ReadingRow>} row */
export const usableLoad = ({ load, flag }) =>
  flag && !LOAD_KEPT_FLAGS.includes(flag) ? null : load;

/**
 * The temperature on the chosen scale.
 * @param {Partial<ReadingRow>} row
 */
export const usableDegrees = ({ temperature, flag }) =>
  flag === "bad_temperature" ? null : degrees.of(temperature);

/**
 * What the model said of the hours that are adjusted. It meets the forecast at each end.
 * @param {{value?: number, unadjusted?: number | null}[]} rows
 * @returns {import("../lib/chart.js").Line}
 */
export function ownLine(rows) {
  /** @param {number} index */
  const hasMoved = (index) => typeof rows[index]?.unadjusted === "number";
  const values = rows.map(({ value, unadjusted }, index) =>
    [index - 1, index, index + 1].some(hasMoved) ? (unadjusted ?? value) : null,
  );
  return { label: "Model's own", colour: "violet", dash: [2, 3], values };
}

/**
 * The site's limits, unless they are so far from the load that they would flatten it.
 * @param {import("../types.js").Site} site
 * @param {number} length of the axis
 * @param {import("../lib/chart.js").Values} loads
 * @returns {import("../lib/chart.js").Line[]}
 */
export function limitLines({ upper_limit: upper, lower_limit: lower }, length, loads) {
  const [low, high] = extent(loads);
  const reach = (high - low) / 2;
  return Object.entries({ "Upper limit": upper, "Lower limit": lower })
    .filter(([, limit]) => limit !== null && limit >= low - reach && limit <= high + reach)
    .map(([label, limit]) => ({
      label,
      colour: "red",
      dash: [14, 4],
      values: Array(length).fill(limit),
    }));
}

/** @param {Timeline} timeline */
export function loadCharts({ readings, forecast, calendar, site, spans, size }) {
  const { unit } = site;
  const start = forecast.length ? seconds(forecast[0].time) : Infinity;
  const before = readings.filter(({ time }) => seconds(time) < start);
  /** @type {(Partial<ReadingRow & import("../types.js").HourRow> & {time: string})[]} */
  const rows = everyHour([...before, ...forecast]);
  const axis = timeAxis(rows.map(({ time }) => time));
  const firstAhead = rows.findIndex(({ value }) => value !== undefined);
  const ahead = (/** @type {number} */ index) => firstAhead >= 0 && index >= firstAhead;
  const actual = rows.map(usableLoad);
  const expected = rows.map(({ value }) => value);
  const [low, high] = extent([...actual, ...expected]);
  /**
   * A spike of a thousand times the load would flatten the rest, so it is drawn at the edge.
   * @param {number | null | undefined} load
   */
  const inRange = (load) => Math.min(Math.max(load ?? low, low), high);
  const flagged = rows.map(({ load, flag }) =>
    flag && flag !== "excluded" ? inRange(load) : null,
  );
  const excluded = rows.map(({ load, flag }) =>
    flag === "excluded" && load !== null ? inRange(load) : null,
  );
  const holidays = new Map(calendar.map(({ date, holiday }) => [date, holiday]));
  const format = loadFormat(Math.max(high, -low), unit);
  /** @param {number} index */
  const remark = (index) => {
    const { time, flag, load, temperature, coverage } = rows[index];
    const covered = flag === "sparse" ? `, from ${share(coverage)} of the hour` : "";
    const value = flag === "bad_temperature" ? degrees.text(temperature) : format(load);
    return [holidays.get(time.slice(0, 10)), flag && `${capital(flag)}: ${value}${covered}`]
      .filter(Boolean)
      .join(" · ");
  };
  const marked = [...holidaySpans(rows, holidays), ...spans];
  if (firstAhead > 0)
    marked.push({ from: axis.values[firstAhead - 1], label: "Forecast", colour: "muted" });
  const band = {
    label: "90% band",
    lower: rows.map((row) => row.lower),
    upper: rows.map((row) => row.upper),
  };
  const shared = { axis, group: "hours", zoom: !forecast.length };
  const temperatures = rows.map(usableDegrees);
  return [
    chart({
      ...shared,
      id: "load-chart",
      label: `Hourly load in ${unit}`,
      format,
      size,
      remark,
      spans: marked,
      lines: [
        { label: "Load", colour: "ink", values: actual },
        { label: "Forecast", colour: "accent", values: expected, band, joins: actual },
        ownLine(rows),
        ...limitLines(site, rows.length, [low, high]),
        { label: "Excluded", colour: "muted", values: excluded, dash: [2, 3], silent: true },
        {
          label: "Flagged, at the edge if beyond it",
          colour: "red",
          values: flagged,
          marks: true,
          silent: true,
        },
      ],
    }),
    temperatures.some((value) => typeof value === "number") &&
      chart({
        ...shared,
        id: "temperature-chart",
        label: `Temperature in ${degrees.unit}`,
        format: degrees.format,
        size: "strip",
        spans: marked.map((span) => ({ ...span, label: "" })),
        lines: [
          {
            label: `Temperature, ${degrees.unit}`,
            colour: "warm",
            values: temperatures.map((value, index) => (ahead(index) ? null : value)),
          },
          {
            label: "Expected",
            colour: "warm",
            dash: DASHED,
            values: temperatures.map((value, index) => (ahead(index) ? value : null)),
            joins: temperatures,
          },
        ],
      }),
  ];
}

/** @param {import("../lib/chart.js").Values} values */
function extent(values) {
  const known = values.flatMap((value) => value ?? []);
  return known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
}

/**
 * @param {{time: string}[]} rows
 * @param {Map<string, string | null>} holidays by date
 */
function holidaySpans(rows, holidays) {
  // On a chart of months, names would run into each other; the readout still gives them.
  const named = rows.length < 24 * 40;
  return rows.flatMap(({ time }, index) => {
    const date = time.slice(0, 10);
    const name = holidays.get(date);
    if (!name || rows[index - 1]?.time.startsWith(date)) return [];
    const from = seconds(`${date}T00:00:00${time.slice(19)}`);
    return [{ from, to: from + DAY_SECONDS, label: named ? name : "", colour: "violet" }];
  });
}
