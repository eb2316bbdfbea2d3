// The weather behind the forecast, and three ways to give it: typed, pasted, or from the feed.

import { timeAxis } from "../lib/axis.js";
import { DASHED, chart } from "../lib/chart.js";
import { el } from "../lib/dom.js";
import { addDays } from "../lib/format.js";
import { card, empty, field, heading, menu, notice, row } from "../lib/ui.js";
import { form } from "../shell/actions.js";
import { announce } from "../shell/announcement.js";
import { get } from "../shell/api.js";
import { degrees } from "../shell/degrees.js";
import { choice, setter } from "../shell/route.js";
import { borrowsWeather } from "../shell/sites.js";
import { age, highsAndLows } from "./highs-and-lows.js";
import { Importer } from "./importer.js";
import { changeSite } from "./site-fields.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("../types.js").WeatherHour} WeatherHour */

const OTHER_VARIABLES = /** @type {const} */ (["humidity", "irradiance", "wind", "cloud"]);

/**
 * @param {Site} site
 * @param {Site[]} sites
 * @returns {Promise<import("../types.js").View>}
 */
export async function weatherView(site, sites) {
  const hours = await get("weather", { site: site.id });
  // Weather that is sent to a site with stations is not used, so it goes to one of those.
  const sources = site.weather_from.length ? site.weather_from : [site.id];
  /** @type {import("../lib/ui.js").Choice[]} */
  const choices = sources.map((id) => [id, id]);
  const target = choice("station", choices);
  const station = sites.find(({ id }) => id === target);
  const issues = hours.flatMap(({ issued }) => issued ?? []);
  const newest = issues.toSorted((a, b) => Date.parse(b) - Date.parse(a)).at(0);
  const state = newest
    ? `The newest forecast in use is ${age(newest)}.`
    : "No weather forecast is in use.";
  const cacheKey = [site, station, hours, issues.map(age)];
  if (borrowsWeather(site))
    return { content: [heading("Weather", state), borrowedNotice(), inUse(hours)], cacheKey };
  const tools = sources.length > 1 && menu("Enter weather for", choices, target, setter("station"));
  return {
    content: [
      heading("Weather", state, tools),
      sources.some((id) => id !== site.id) && stationsNotice(sources, target),
      row(highsAndLows(site, target, hours), inUse(hours)),
      row(pasteCard(site, target), station && feedCard(station)),
    ],
    cacheKey,
  };
}

function borrowedNotice() {
  const how =
    "Enter it at each part, or name stations under “Weather from” in the total's settings.";
  return notice("info", "This total uses its parts' weather.", how);
}

/**
 * @param {string[]} sources
 * @param {string} target
 */
function stationsNotice(sources, target) {
  const mean =
    sources.length > 1 ? " The weather in use is their mean, so enter a forecast for each." : "";
  const effect = `What you enter here goes to ${target}, and so to every site that uses it.${mean}`;
  return notice("info", `This site takes its weather from ${sources.join(", ")}.`, effect);
}

/** @param {WeatherHour[]} hours */
function inUse(hours) {
  const title = "In use, hour by hour";
  if (!hours.some(({ temperature }) => temperature !== null))
    return card({ title }, empty("This site has no temperatures yet."));
  const all = hours.map(({ temperature }) => degrees.of(temperature));
  /** @param {string} wanted */
  const from = (wanted) => ({
    values: all.map((value, index) => (hours[index].source === wanted ? value : null)),
    joins: all,
  });
  const others = OTHER_VARIABLES.filter((name) => hours.some((hour) => hour[name] !== null));
  const note = `Temperature in ${degrees.unit}.${others.length ? ` There is also ${others.join(", ")}.` : ""}`;
  return card(
    { title, note },
    chart({
      id: "weather-chart",
      label: `Temperature in ${degrees.unit}`,
      axis: timeAxis(hours.map(({ time }) => time)),
      format: degrees.format,
      size: "tall",
      lines: [
        { label: "Measured", colour: "ink", ...from("observed") },
        { label: "Forecast", colour: "warm", dash: DASHED, ...from("forecast") },
        { label: "Estimated", colour: "muted", dash: [2, 3], ...from("estimated") },
      ],
    }),
  );
}

/**
 * @param {Site} site
 * @param {string} target
 */
function pasteCard({ today }, target) {
  const example = `timestamp, temperature (${degrees.unit}), humidity\n${addDays(today, 1)} 14:00, ${degrees.of(20)}, 55`;
  const importer = new Importer({ route: "weather", query: () => ({ site: target }), example });
  const note =
    "A weather service's hours, with a row of headings. The newest forecast for an hour is used.";
  return card({ title: "Paste or upload hours", note }, importer.element);
}

/** @param {Site} station the site or station whose weather is fetched */
function feedCard({ id, weather_feed: isOn, latitude, longitude }) {
  /** @type {(name: string, value: number | null, max: number) => HTMLElement} */
  const angle = (name, value, max) =>
    el("input", {
      id: name,
      name,
      value,
      type: "number",
      step: "any",
      min: -max,
      max,
      required: true,
    });
  /** @param {object} settings */
  const save = async (settings) => {
    const { weather_feed: on } = await changeSite(id, settings);
    announce(notice("done", `The weather feed is ${on ? "on" : "off"}.`));
  };
  const turnOn = form(
    (values) =>
      save({
        weather_feed: true,
        latitude: Number(values.latitude),
        longitude: Number(values.longitude),
      }),
    field("Latitude", angle("latitude", latitude, 90), "South is negative."),
    field("Longitude", angle("longitude", longitude, 180), "West is negative."),
    el(
      "div",
      { class: "whole" },
      el("button", { id: "feed-on" }, isOn ? "Save the position" : "Turn the feed on"),
    ),
  );
  turnOn.classList.add("short");
  const turnOff =
    isOn &&
    form(
      () => save({ weather_feed: false }),
      el("button", { id: "feed-off" }, "Turn the feed off"),
    );
  const note = `The feed is ${isOn ? "on" : "off"}. It sends this position to Open-Meteo, and fetches the week's hours several times a day. They replace what was typed before.`;
  const terms =
    "The free service is for non-commercial use. A utility needs a subscription, whose key goes in the daemon's settings.";
  return card(
    { title: "Fetch it automatically", note, tools: turnOff },
    turnOn,
    el("p", { class: "note" }, terms),
  );
}
