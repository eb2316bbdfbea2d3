// Adjustments in words, for the views whose forecast they move.

import { plain } from "../lib/axis.js";
import { el } from "../lib/dom.js";
import { HOUR_SECONDS, capital, clock, number, seconds, shortDay, signed } from "../lib/format.js";
import { notice } from "../lib/ui.js";
import { address } from "../shell/route.js";

/** @typedef {import("../types.js").Adjustment} Adjustment */

/** More than this would push the forecast off the screen. */
const MAX_LISTED = 3;

/**
 * Such as "Override, +50 MW".
 * @param {Adjustment} adjustment
 * @param {string} unit
 */
export function change({ kind, add, multiply, set }, unit) {
  let size = `${signed(plain(add ?? 0))}\u00a0${unit}`;
  if (multiply !== null) size = `${signed(plain(100 * multiply - 100))}%`;
  if (set !== null) size = `set to ${plain(set)}\u00a0${unit}`;
  return `${capital(kind)}, ${size}`;
}

/**
 * @param {{from: string, to: string | null}} adjustment
 * @param {string} today whose year goes without saying
 */
export function period({ from, to }, today) {
  /** @param {string} time */
  const moment = (time) => {
    const year = time.startsWith(today.slice(0, 4)) ? "" : ` ${time.slice(0, 4)}`;
    return `${shortDay(time)}${year}, ${clock(time)}`;
  };
  if (!to) return `${moment(from)} onwards`;
  if (to.slice(0, 10) !== from.slice(0, 10)) return `${moment(from)} to ${moment(to)}`;
  // Across a change of the clocks, the times alone do not tell the length.
  const hours = plain((seconds(to) - seconds(from)) / HOUR_SECONDS);
  return `${moment(from)} to ${clock(to)}${to.endsWith(from.slice(-6)) ? "" : ` (${hours} h)`}`;
}

/**
 * Says that the figures on screen are adjusted, and how.
 * @param {import("../types.js").Site} site
 * @param {Adjustment[]} adjustments which may repeat
 */
export function adjustedNotice({ id, unit, today }, adjustments) {
  const distinct = [...new Map(adjustments.map((one) => [one.id, one])).values()];
  if (!distinct.length) return null;
  const items = distinct.slice(0, MAX_LISTED).map((one) => {
    const who = one.created_by ? ` (${one.created_by})` : "";
    return el(
      "li",
      {},
      `${change(one, unit)}, ${period(one, today)}: `,
      el("bdi", {}, one.reason),
      who,
    );
  });
  const text = distinct.length > MAX_LISTED ? `See all ${number(distinct.length)}` : "See the list";
  const link = el("a", { href: address({ site: id, view: "adjust" }) }, text);
  const made = notice("info", "Adjusted.", link, el("ul", {}, items));
  made.classList.add("adjusted");
  return made;
}
