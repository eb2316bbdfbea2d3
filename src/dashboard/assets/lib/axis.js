// The horizontal axes of charts. Ticks in time are picked from the rows' own local stamps, so they
// follow the site's clock through its changes, whatever zone the browser is in.

import { clock, dayAndMonth, fullDay, month, number, seconds } from "./format.js";
import { HOUR_SECONDS, nextHour, shortDay, weekday } from "./format.js";

/**
 * @typedef {object} Axis
 * @property {number[]} values ascending
 * @property {(index: number) => string} describe names one position
 * @property {(value: number) => string} tick
 * @property {(from: number, to: number, most: number) => number[]} [ticks]
 */

/** @typedef {{isTick: (stamp: string) => boolean, label: (stamp: string) => string}} Step */

/** @param {string} stamp */
const hourOf = (stamp) => Number(stamp.slice(11, 13));
/** @param {string} stamp */
const monthOrYear = (stamp) => (month(stamp) === "Jan" ? stamp.slice(0, 4) : month(stamp));

/** @type {(hours: number) => Step} */
const everyHours = (hours) => ({
  isTick: (stamp) => hourOf(stamp) % hours === 0,
  label: (stamp) => (hourOf(stamp) === 0 ? shortDay(stamp) : clock(stamp)),
});

/** @type {(days: number) => Step} */
const everyDays = (days) => ({
  isTick: (stamp) => hourOf(stamp) === 0 && (Date.parse(stamp.slice(0, 10)) / 864e5) % days === 0,
  label: (stamp) => `${weekday(stamp).slice(0, 3)} ${Number(stamp.slice(8, 10))}`,
});

/** @type {(days: string[]) => Step} */
const onDays = (days) => ({
  isTick: (stamp) => hourOf(stamp) === 0 && days.includes(stamp.slice(8, 10)),
  label: dayAndMonth,
});

/** @type {(months: number) => Step} */
const everyMonths = (months) => ({
  isTick: (stamp) => onDays(["01"]).isTick(stamp) && (Number(stamp.slice(5, 7)) - 1) % months === 0,
  label: monthOrYear,
});

/** From fine to coarse. */
const STEPS = [
  ...[3, 6, 12].map(everyHours),
  ...[1, 2, 3].map(everyDays),
  onDays(["01", "08", "15", "22"]),
  onDays(["01", "15"]),
  ...[1, 2, 3, 6, 12].map(everyMonths),
];

/**
 * @param {string[]} stamps consecutive dates, or times with the site's offset
 * @returns {Axis}
 */
export function timeAxis(stamps) {
  const values = stamps.map(seconds);
  const daily = stamps[0]?.length === 10;
  /** @type {Map<number, string>} */
  let labels = new Map();
  return {
    values,
    describe(index) {
      const stamp = stamps[index];
      const day = `${weekday(stamp).slice(0, 3)} ${fullDay(stamp)}`;
      return daily ? day : `${day}, ${clock(stamp)}`;
    },
    tick: (value) => labels.get(value) ?? "",
    ticks(from, to, most) {
      const shown = stamps.filter((_, index) => values[index] >= from && values[index] <= to);
      const fits = STEPS.find(({ isTick }) => shown.filter(isTick).length <= most);
      const { isTick, label } = fits ?? STEPS[STEPS.length - 1];
      labels = new Map(shown.filter(isTick).map((stamp) => [seconds(stamp), label(stamp)]));
      return [...labels.keys()];
    },
  };
}

/**
 * @param {number[]} values
 * @param {string} unit follows each number
 * @returns {Axis}
 */
export function numberAxis(values, unit) {
  /** @param {number} value */
  const tick = (value) => `${plain(value)}${unit}`;
  return { values, tick, describe: (index) => tick(values[index]) };
}

/**
 * A number to five figures, without trailing zeros.
 * @param {number} value
 */
export function plain(value) {
  const decimals = String(Number(value.toPrecision(5))).split(".")[1]?.length ?? 0;
  return number(value, Math.min(decimals, 6));
}

/**
 * Adds a row for each hour that has none, so that a gap is drawn as a gap.
 * @template {{time: string}} Row
 * @param {Row[]} rows in time order
 * @returns {(Partial<Row> & {time: string})[]}
 */
export function everyHour(rows) {
  /** @type {(Partial<Row> & {time: string})[]} */
  const all = [];
  for (const row of rows) {
    let last = all.at(-1)?.time;
    while (last && seconds(row.time) - seconds(last) > HOUR_SECONDS) {
      last = nextHour(last);
      all.push(/** @type {Row} */ ({ time: last }));
    }
    all.push(row);
  }
  return all;
}
