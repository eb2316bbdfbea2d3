// What a site with weather and no load shows in place of a forecast.

import { everyHour, timeAxis } from "../lib/axis.js";
import { chart } from "../lib/chart.js";
import { el } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { notice } from "../lib/ui.js";
import { degrees } from "../shell/degrees.js";
import { address } from "../shell/route.js";
import { siteName } from "../shell/sites.js";
import { usableDegrees } from "./load-charts.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("../types.js").ReadingRow} ReadingRow */

/** More users than this are only counted. */
const MAX_LINKS = 12;

const VARIABLES = /** @type {const} */ ([
  { name: "temperature", label: "Temperature", unit: "°C" },
  { name: "humidity", label: "Humidity", unit: "%" },
  { name: "irradiance", label: "Irradiance", unit: "W/m²" },
  { name: "wind", label: "Wind", unit: "m/s" },
  { name: "cloud", label: "Cloud", unit: "%" },
]);

/**
 * Says what a station is, and which sites use it.
 * @param {Site} station
 * @param {Site[]} sites
 */
export function stationNotice(station, sites) {
  const users = sites.filter((site) => site !== station && site.weather_from.includes(station.id));
  const links = users
    .slice(0, MAX_LINKS)
    .flatMap((site) => [", ", el("a", { href: address({ site: site.id }) }, siteName(site))]);
  const rest = users.length > MAX_LINKS ? ` and ${number(users.length - MAX_LINKS)} more.` : ".";
  const use = users.length
    ? ["Its weather is used by ", ...links.slice(1), rest]
    : ["To use its weather, name it in another site's settings."];
  const what = "It has weather and no load, so it has no forecast. ";
  return notice("info", `${siteName(station)} is a weather station.`, what, ...use);
}

/**
 * A chart for each variable that the readings have.
 * @param {ReadingRow[]} readings
 * @param {import("../lib/chart.js").Span[]} spans
 */
export function weatherCharts(readings, spans) {
  /** @type {(Partial<ReadingRow> & {time: string})[]} */
  const rows = everyHour(readings);
  const axis = timeAxis(rows.map(({ time }) => time));
  const measured = VARIABLES.filter(({ name }) =>
    rows.some((row) => typeof row[name] === "number"),
  );
  return measured.map(({ name, label, unit: stored }, index) => {
    const unit = name === "temperature" ? degrees.unit : stored;
    const values = rows.map((row) => (name === "temperature" ? usableDegrees(row) : row[name]));
    return chart({
      axis,
      group: "hours",
      zoom: true,
      id: `${name}-chart`,
      label: `${label} in ${unit}`,
      format: (value) => number(value, 1),
      size: index ? "strip" : "low",
      spans,
      lines: [{ label: `${label}, ${unit}`, colour: "warm", values }],
    });
  });
}
