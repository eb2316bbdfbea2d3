// A day in half or quarter hours, and which length the user has chosen.

import { HOUR_SECONDS, seconds } from "../lib/format.js";
import { switcher } from "../lib/ui.js";
import { get } from "../shell/api.js";
import { parameter, setter } from "../shell/route.js";

/** @typedef {import("./day.js").Day} Day */

/**
 * A row of the table: a whole hour, or a step of one.
 * @typedef {import("./day.js").Hour & {hourNumber: number, isRead: boolean}} Step
 */

const STEP = "loadcast-step";
export const HOUR_MINUTES = 60;

/** @type {Record<number, string>} */
export const STEP_NAMES = { 60: "hour", 30: "half hour", 15: "quarter hour" };
const LENGTHS = ["60", "30", "15"];

/** In minutes: the address's, or else the last that was chosen in this browser. */
export function chosenStep() {
  const wishes = [parameter("step"), localStorage.getItem(STEP)];
  return Number(wishes.find((wish) => wish && LENGTHS.includes(wish)) ?? HOUR_MINUTES);
}

/** @param {number} minutes */
export function stepSwitcher(minutes) {
  /** @type {import("../lib/ui.js").Choice[]} */
  const choices = LENGTHS.map((length) => [length, `${length} min`]);
  return switcher("Step", choices, String(minutes), (length) => {
    localStorage.setItem(STEP, length);
    setter("step")(length);
  });
}

/**
 * @param {import("../types.js").Site} site
 * @param {Day} day
 * @param {number} minutes under 60 only for a day that is not past
 * @returns {Promise<Step[]>}
 */
export async function readSteps({ id: site }, { date, hours, forecast }, minutes) {
  const whole = hours.map((hour, index) => ({
    ...hour,
    hourNumber: index + 1,
    isRead: forecast !== null && hour.actual !== null,
  }));
  if (minutes === HOUR_MINUTES || !hours.length) return whole;
  const rows = await get("forecast/hourly", { site, date, step: minutes });
  return rows.map((row, index) => {
    const start = seconds(row.time);
    const hour = whole.findLast(({ time }) => seconds(time) <= start) ?? whole[0];
    const next = rows.at(index + 1);
    return {
      ...row,
      ending: hour.ending,
      hourNumber: hour.hourNumber,
      isRead: hour.isRead,
      length: next ? (seconds(next.time) - start) / HOUR_SECONDS : minutes / HOUR_MINUTES,
      reasons: typeof row.unadjusted === "number" ? hour.reasons : [],
      temperature: row.temperature ?? hour.temperature,
      // The load and the records are hourly, and an hour's would pass for a step's.
      actual: null,
      recorded: null,
    };
  });
}
