// The stored readings with their gaps and flags, exclusions, a new file, and the site's settings.

import { everyHour } from "../lib/axis.js";
import { el } from "../lib/dom.js";
import {
  addDays,
  capital,
  count,
  dayAndTime,
  fullDay,
  nextHour,
  number,
  seconds,
} from "../lib/format.js";
import { card, empty, notice, row, stats, switcher, table } from "../lib/ui.js";
import { csvButton, form } from "../shell/actions.js";
import { announce } from "../shell/announcement.js";
import { get } from "../shell/api.js";
import { changed, choice, dateParameter, go, setter } from "../shell/route.js";
import { isTotal } from "../shell/sites.js";
import { exclusionsCard, proposeExclusion } from "./exclusions.js";
import { Importer } from "./importer.js";
import { importsCard } from "./imports.js";
import { loadCharts } from "./load-charts.js";
import { furtherFields, saveSite, siteFields } from "./site-fields.js";
import { weatherCharts } from "./station.js";
import { sumOf } from "./total.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("../types.js").ReadingRow} ReadingRow */

/**
 * Consecutive hours with the same fault.
 * @typedef {{from: string, to: string, hours: number, fault: string}} Run
 */

/** @type {import("../lib/ui.js").Choice[]} */
const SPANS = [
  ["30", "Month"],
  ["7", "Week"],
  ["365", "Year"],
];

/** What each flag says of an hour.
 * @type {Record<string, string | undefined>} */
const FLAGS = {
  sparse: "the readings cover too little of the hour",
  sentinel: "the load is a code for no value, such as −9999",
  spike: "the load jumped far above its usual course",
  dropout: "the load fell far below its usual course",
  frozen: "the meter repeated one value",
  dead: "the meter read zero where there is always load",
  wrong_unit: "the load is hundreds of times more or less than usual",
  bad_temperature: "the temperature cannot be right; the load is still learned",
  bad_sample: "some readings were left out of the mean; the rest is still learned",
};

/**
 * @param {Site} site
 * @param {Site[]} sites
 * @returns {Promise<import("../types.js").View>}
 */
export async function dataView(site, sites) {
  const days = Number(choice("days", SPANS));
  const newest = (site.newest_load ?? site.newest_reading)?.slice(0, 10) ?? site.today;
  const last = dateParameter("until", newest) ?? newest;
  const span = { site: site.id, from: addDays(last, 1 - days), to: addDays(last, 1) };
  const [readings, calendar, exclusions, imports, fields] = await Promise.all([
    get("readings", span),
    get("calendar", span),
    get("exclusions", { site: site.id }),
    get("imports", { site: site.id }),
    siteFields(site),
  ]);
  const runs = faultyRuns(last < newest ? untilEndOf(last, readings) : readings);
  const spans = exclusions.map(({ from, to }) => ({
    from: seconds(from),
    to: seconds(to),
    label: "Excluded",
    colour: "muted",
  }));
  const draw = () =>
    site.station
      ? [el("div", {}, weatherCharts(readings, spans))]
      : [
          summary(site, readings, runs),
          el("div", {}, loadCharts({ readings, forecast: [], calendar, site, spans })),
        ];
  const charts = readings.length ? draw() : [empty("There are no readings in this period.")];
  const tools = [
    paging(last, newest, days),
    csvButton("readings", span, `${site.id}-readings-${last}`),
  ].flat();
  const note = `${fullDay(span.from)} to ${fullDay(last)}, hourly${site.station ? "" : `, in ${site.unit}`}`;
  const content = [
    card({ title: isTotal(site) ? "The sum of its parts" : "Readings", note, tools }, ...charts),
    row(!site.station && faults(runs), exclusionsCard(site, exclusions)),
    !isTotal(site) && newFile(site),
    importsCard(imports),
    settings(site, sites, fields),
  ];
  return { content, cacheKey: [site, readings, exclusions, imports] };
}

/**
 * @param {string} last the last day shown
 * @param {string} newest the last day with load
 * @param {number} days
 */
function paging(last, newest, days) {
  /** @param {number} step */
  const move = (step) => () => {
    const until = addDays(last, step);
    go(changed({ until: until < newest ? until : null }));
  };
  return [
    switcher("Period", [SPANS[1], SPANS[0], SPANS[2]], String(days), setter("days")),
    el("button", { id: "earlier", "aria-label": "Earlier", onclick: move(-days) }, "←"),
    el(
      "button",
      { id: "later", "aria-label": "Later", onclick: move(days), disabled: last === newest },
      "→",
    ),
  ];
}

/**
 * Adds the day's last hour if it has no row, so that a gap at the end of the period shows.
 * @param {string} date
 * @param {ReadingRow[]} readings
 */
function untilEndOf(date, readings) {
  const newest = readings.at(-1)?.time;
  if (!newest || newest.startsWith(`${date}T23`)) return readings;
  const time = `${date}T23:00:00${newest.slice(19)}`;
  return [...readings, { time, load: null, temperature: null, flag: null }];
}

/** @param {ReadingRow[]} readings */
function faultyRuns(readings) {
  /** @type {Run[]} */
  const runs = [];
  for (const { time, load, flag } of everyHour(readings)) {
    const fault = flag ?? (typeof load === "number" ? null : "missing");
    if (!fault) continue;
    const run = runs.at(-1);
    if (run?.fault === fault && seconds(run.to) === seconds(time)) {
      Object.assign(run, { to: nextHour(time), hours: run.hours + 1 });
    } else {
      runs.push({ from: time, to: nextHour(time), hours: 1, fault });
    }
  }
  return runs;
}

/**
 * @param {Site} site
 * @param {ReadingRow[]} readings
 * @param {Run[]} runs
 */
function summary(site, readings, runs) {
  /** @param {(fault: string) => boolean} counts */
  const hours = (counts) =>
    number(runs.reduce((sum, run) => sum + (counts(run.fault) ? run.hours : 0), 0));
  const newest = dayAndTime(site.newest_load).split(", ");
  return stats([
    ["Newest load", newest[1], newest[0]],
    ["Hours with load", number(readings.filter(({ load }) => load !== null).length)],
    ["Hours missing", hours((fault) => fault === "missing")],
    ["Hours flagged", hours((fault) => fault !== "missing" && fault !== "excluded")],
    ["Hours excluded", hours((fault) => fault === "excluded")],
  ]);
}

/** @param {Run[]} runs */
function faults(runs) {
  /** @param {Run} run */
  const exclude = (run) =>
    !["missing", "excluded"].includes(run.fault) &&
    el("button", { onclick: () => proposeExclusion(run.from, run.to) }, "Exclude…");
  const list = table("Gaps and flags", runs.toReversed(), [
    { name: "From", cell: ({ from }) => dayAndTime(from) },
    { name: "Length", cell: ({ hours }) => count(hours, "hour") },
    { name: "Fault", cell: ({ fault }) => capital(fault) },
    { name: "Action", kind: "number", cell: exclude },
  ]);
  const meanings = Object.entries(FLAGS)
    .filter(([flag]) => runs.some(({ fault }) => fault === flag))
    .map(([flag, meaning]) => el("li", {}, `${capital(flag)}: ${meaning}.`));
  const note = "Flagged readings are kept, but the models do not learn from them.";
  return card(
    { title: "Gaps and flags", note },
    runs.length ? list : empty("None in this period."),
    meanings.length > 0 && el("ul", { class: "note" }, meanings),
  );
}

/** @param {Site} site */
function newFile(site) {
  const importer = new Importer({ route: "readings", query: () => ({ site: site.id }) });
  const note = "Load, weather or both. A time that is stored already takes the file's values.";
  return card({ title: "Add a file", note }, importer.element);
}

/**
 * @param {Site} site
 * @param {Site[]} sites
 * @param {HTMLElement[]} fields
 */
function settings(site, sites, fields) {
  /** @param {Record<string, string>} values */
  const save = (values) =>
    saveSite(site.id, values).then(() => announce(notice("done", "Saved the settings.")));
  const note =
    "After any change but the name or the kind of load, the models learn the history again.";
  const further = !site.station && furtherFields(site);
  return card(
    { title: "Site settings", note },
    form(save, fields, further, el("div", { class: "whole" }, el("button", {}, "Save"))),
    !site.station && (sites.length > 1 || isTotal(site)) && sumOf(site, sites),
  );
}
