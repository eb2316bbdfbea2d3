// The week's highs and lows: those in use, and fields to type new ones.

import { el } from "../lib/dom.js";
import { HOUR_SECONDS, addDays, capital, count, seconds, shortDay } from "../lib/format.js";
import { card, table } from "../lib/ui.js";
import { form } from "../shell/actions.js";
import { announce } from "../shell/announcement.js";
import { send } from "../shell/api.js";
import { degrees } from "../shell/degrees.js";
import { DAYS_AHEAD } from "./day.js";
import { importedNotice } from "./imports.js";

/** @typedef {import("../types.js").WeatherHour} WeatherHour */

/** The °C that the API takes. */
const [COLDEST, HOTTEST] = [-90, 60];

/**
 * How old a weather forecast is, in words.
 * @param {string} issued
 */
export function age(issued) {
  const hours = Math.floor((Date.now() / 1000 - seconds(issued)) / HOUR_SECONDS);
  if (hours < 1) return "under an hour old";
  return `${hours < 48 ? count(hours, "hour") : count(Math.floor(hours / 24), "day")} old`;
}

/**
 * @param {import("../types.js").Site} site
 * @param {string} target the site or station that takes them
 * @param {WeatherHour[]} hours in use
 */
export function highsAndLows({ today }, target, hours) {
  // The fields keep the unit that they were drawn with.
  const { unit, letter } = degrees;
  const days = Array.from({ length: DAYS_AHEAD + 1 }, (_, ahead) =>
    dayFields(addDays(today, ahead)),
  );
  const save = async () => {
    const rows = days
      .filter(({ high }) => high.value)
      .map(({ date, high, low }) => ({
        date,
        temperature_max: high.valueAsNumber,
        temperature_min: low.valueAsNumber,
      }));
    if (!rows.length) throw new Error("type a high and a low for at least one day");
    const query = { site: target, temperature_unit: letter, import: "Typed highs and lows" };
    const answer = /** @type {import("../types.js").Stored} */ (
      await send("POST", "weather", query, rows)
    );
    announce(importedNotice(`the weather of ${count(answer.accepted, "day")}`, answer.import));
  };
  const list = table("Highs and lows", days, [
    { name: "Day", cell: ({ date }) => shortDay(date) },
    {
      name: "In use",
      kind: "words",
      cell: ({ date }) => inUse(hours.filter(({ time }) => time.startsWith(date))),
    },
    { name: `High, ${unit}`, kind: "number", cell: ({ high }) => high },
    { name: `Low, ${unit}`, kind: "number", cell: ({ low }) => low },
  ]);
  list.classList.add("whole", "typed");
  const button = el("button", { id: "save-weather", class: "primary" }, "Save the weather");
  const note = "A day that you leave empty keeps its weather. Measured hours stay as they are.";
  return card({ title: "Highs and lows", note }, form(save, list, button));
}

/** @param {string} date */
function dayFields(date) {
  const range = { type: "number", step: "any", min: degrees.of(COLDEST), max: degrees.of(HOTTEST) };
  const check = () => {
    high.required = low.required = Boolean(high.value || low.value);
    low.setCustomValidity(
      low.valueAsNumber > high.valueAsNumber ? "The low is above the high." : "",
    );
  };
  const [high, low] = ["high", "low"].map((name) => {
    const label = `${capital(name)} on ${shortDay(date)}, ${degrees.unit}`;
    return el("input", { id: `${name}-${date}`, "aria-label": label, ...range, oninput: check });
  });
  return { date, high, low };
}

/** @param {WeatherHour[]} hours of one day */
function inUse(hours) {
  const used = hours.flatMap(({ temperature }) => temperature ?? []);
  if (!used.length) return "None";
  const posted = hours.flatMap((hour) => hour.temperature_posted ?? hour.temperature ?? []);
  const [range, given] = [used, posted].map((all) =>
    degrees.range(Math.max(...all), Math.min(...all)),
  );
  const [oldest] = hours
    .flatMap(({ issued }) => issued ?? [])
    .sort((a, b) => seconds(a) - seconds(b));
  const estimated = hours.filter(({ source }) => source === "estimated").length;
  const facts = [
    oldest && age(oldest),
    given !== range && `corrected from ${given}`,
    estimated > 0 &&
      (estimated < hours.length ? `${count(estimated, "hour")} estimated` : "estimated"),
  ];
  return [el("b", {}, range), " ", el("small", {}, facts.filter(Boolean).join(", ") || "measured")];
}
