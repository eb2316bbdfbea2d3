// What the daemon made of a file.

import { el } from "../lib/dom.js";
import { capital, count, dayAndTime, fullDay, loadFormat, number } from "../lib/format.js";
import { notice, stats, table } from "../lib/ui.js";
import { sentence } from "../shell/actions.js";
import { degrees } from "../shell/degrees.js";

/** @typedef {import("../types.js").Summary} Summary */
/** @typedef {import("../types.js").OpenApi} OpenApi */

/**
 * @param {Summary} summary
 * @param {string} target the site that the file was meant for
 * @param {OpenApi | null} api gives the variables' units
 * @param {string} noun for what it holds
 */
export function importSummary(summary, target, api, noun) {
  const { rejected, duplicates, bad_quality: poor, sites, notes } = summary;
  const [site] = sites;
  const skipped = [
    duplicates && `${number(duplicates)} repeated`,
    poor && `${number(poor)} of bad quality`,
  ];
  const clock =
    site && `times here are on the clock of ${site.timezone ?? "UTC, as the site has no zone"}`;
  const remarks = clock ? [...notes, clock] : notes;
  const names = sites.map((one) => one.site).join(", ");
  return [
    el("h3", {}, "What was understood"),
    stats([
      [
        `${capital(noun)}s`,
        number(readingsIn(summary)),
        [`${count(rejected, "row")} rejected`, ...skipped].filter(Boolean).join(", "),
      ],
      site && ["From", fullDay(site.first), `to ${fullDay(site.last)}`],
      site && ["Interval", interval(site.interval_seconds)],
      site && ["Hours missing", number(site.missing_hours), gapNote(site.gaps)],
    ]),
    sites.some((one) => one.site !== target) &&
      notice(
        "warning",
        "The file names its own sites.",
        `Its rows go to ${names}. The dates and hours here are those of ${site.site}.`,
      ),
    ...summary.warnings.map((warning) => notice("warning", sentence(warning))),
    el(
      "ul",
      { class: "note" },
      remarks.map((note) => el("li", {}, sentence(note))),
    ),
    el("div", { class: "row pair" }, columns(summary), site && firstHours(site, api)),
    rejectedRows(summary.errors),
  ];
}

/**
 * How many distinct times with a value the file holds, which is what gets stored. Days' highs and
 * lows have no time, and are only counted as accepted.
 * @param {Summary} summary
 */
export const readingsIn = ({ sites, accepted }) =>
  sites.reduce((sum, { readings }) => sum + readings, 0) || accepted;

/** @param {Summary["errors"]} errors */
export function rejectedRows(errors) {
  return (
    errors.length > 0 &&
    table("Rejected rows", errors, [
      { name: "Rejected row", cell: ({ row }) => number(row) },
      { name: "Reason", kind: "prose", cell: ({ message }) => sentence(message) },
    ])
  );
}

/** @param {number | null} length in seconds */
function interval(length) {
  if (!length) return "Uneven";
  if (length % 3600 === 0) return count(length / 3600, "hour");
  return length % 60 === 0 ? count(length / 60, "minute") : count(length, "second");
}

/** @param {Summary["sites"][number]["gaps"]} gaps */
function gapNote(gaps) {
  const [first] = gaps;
  return first ? `First on ${fullDay(first.from)}` : "No gaps";
}

/** @param {Summary} summary */
function columns({ columns: used, ignored_columns: ignored }) {
  const rows = [...used, ...ignored.map((name) => ({ name, role: "ignored", unit: null }))];
  return table("Columns", rows, [
    { name: "Column", cell: ({ name }) => name },
    { name: "Read as", cell: ({ role, unit }) => capital(role) + (unit ? `, in ${unit}` : "") },
  ]);
}

/**
 * A column for each variable that these hours have.
 * @param {Summary["sites"][number]} site
 * @param {OpenApi | null} api
 */
function firstHours({ first_hours: hours, unit: loadUnit }, api) {
  const variables = Object.keys(hours[0] ?? {}).filter((name) =>
    hours.some((hour) => typeof hour[name] === "number"),
  );
  const load = loadFormat(hours[0]?.load ?? 0);
  /** @type {(name: string) => import("../lib/ui.js").Column<(typeof hours)[number]>} */
  const column = (name) => {
    /** @type {Record<string, [string, import("../lib/format.js").Format] | undefined>} */
    const own = {
      load: [loadUnit, load],
      temperature: [degrees.unit, (value) => number(degrees.of(value), 1)],
    };
    const [unit, format] = own[name] ?? [
      api?.components.schemas.ReadingHour.properties[name]?.["x-unit"],
      (value) => number(value, 1),
    ];
    return {
      name: capital(name) + (unit ? `, ${unit}` : ""),
      kind: "number",
      cell: (hour) => format(hour[name]),
    };
  };
  return table("First hours", hours, [
    { name: "First hours", cell: ({ time }) => dayAndTime(time) },
    ...variables.map(column),
  ]);
}
