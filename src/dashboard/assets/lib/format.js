// Numbers and times in words. The API stamps times with the site's offset, so they are cut from
// its text and never pass through the browser's own zone.

export const DAY_SECONDS = 86_400;
export const HOUR_SECONDS = 3600;
const MISSING = "–";
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

/** @typedef {(value: number | null | undefined) => string} Format */

/** @type {Intl.NumberFormat[]} */
const formats = [];

/**
 * @param {number | null | undefined} value
 * @param {number} [digits]
 */
export function number(value, digits = 0) {
  if (value === null || value === undefined) return MISSING;
  formats[digits] ??= new Intl.NumberFormat("en-US", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    signDisplay: "negative",
  });
  return formats[digits].format(value).replace("-", "−");
}

/**
 * Formats load with the decimals that give values of a typical size three or four figures.
 * @param {number} typical
 * @param {string} [unit]
 * @returns {Format}
 */
export function loadFormat(typical, unit) {
  const size = Math.abs(typical) || 1;
  return withDigits([1000, 30, 1].filter((bound) => size < bound).length, unit);
}

/**
 * Formats errors in load with three figures at their typical size.
 * @param {number} typical
 * @param {string} [unit]
 * @returns {Format}
 */
export function errorFormat(typical, unit) {
  return withDigits([100, 10, 1].filter((bound) => typical < bound).length, unit);
}

/**
 * Puts a plus before a formatted number that is above zero.
 * @param {string} text
 */
export function signed(text) {
  return /^[\d,.]*[1-9]/.test(text) ? `+${text}` : text;
}

/** @type {Format} */
export const percent = (value) => suffixed(number(value, 2), "%");

/**
 * A fraction from 0 to 1, in whole per cent.
 * @type {Format}
 */
export const share = (value) => suffixed(number(value && value * 100), "%");

/**
 * A probability, which rounding must not make look certain.
 * @type {Format}
 */
export function chance(value) {
  if (typeof value !== "number" || value === 1) return share(value);
  return value < 0.01 ? "<1%" : value > 0.99 ? ">99%" : share(value);
}

/**
 * @param {number} amount
 * @param {string} noun
 */
export function count(amount, noun) {
  return `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

/**
 * A code or a message of the API, as the start of a sentence.
 * @param {string} text
 */
export function capital(text) {
  const words = /\s/.test(text) ? text : text.replaceAll("_", " ");
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/**
 * Seconds since 1970. A date stands for its midnight in UTC.
 * @param {string} stamp
 */
export const seconds = (stamp) => Date.parse(stamp) / 1000;

/**
 * @param {string} stamp a date, or a time on it
 * @param {number} days
 */
export function addDays(stamp, days) {
  const moved = seconds(stamp.slice(0, 10)) + days * DAY_SECONDS;
  return new Date(moved * 1000).toISOString().slice(0, 10);
}

/** @param {string} stamp */
export const weekday = (stamp) => WEEKDAYS[new Date(stamp.slice(0, 10)).getUTCDay()];
/** @param {string} stamp */
export const month = (stamp) => MONTHS[Number(stamp.slice(5, 7)) - 1];
/** @param {string} stamp */
export const dayAndMonth = (stamp) => `${Number(stamp.slice(8, 10))}\u00a0${month(stamp)}`;
/** @param {string} stamp */
export const shortDay = (stamp) => `${weekday(stamp).slice(0, 3)} ${dayAndMonth(stamp)}`;
/** @param {string} stamp */
export const fullDay = (stamp) => `${dayAndMonth(stamp)} ${stamp.slice(0, 4)}`;
/** @param {string} stamp */
export const clock = (stamp) => stamp.slice(11, 16);

/** @param {string | null | undefined} stamp */
export function dayAndTime(stamp) {
  return stamp ? `${fullDay(stamp)}, ${clock(stamp)}` : MISSING;
}

/** @param {string | null} start */
export const endOfHour = (start) => dayAndTime(start && nextHour(start));

/**
 * The stamp of an hour later, with the same offset.
 * @param {string} stamp
 */
export function nextHour(stamp) {
  const local = seconds(`${stamp.slice(0, 19)}Z`) + HOUR_SECONDS;
  return new Date(local * 1000).toISOString().slice(0, 19) + stamp.slice(19);
}

/**
 * @param {number} digits
 * @param {string} [unit]
 * @returns {Format}
 */
function withDigits(digits, unit) {
  return (value) => suffixed(number(value, digits), unit ? `\u00a0${unit}` : "");
}

/**
 * @param {string} text
 * @param {string} suffix
 */
export function suffixed(text, suffix) {
  return text === MISSING ? text : text + suffix;
}
