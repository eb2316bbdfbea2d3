// Whether the operators' overrides made the forecast better.

import { el } from "../lib/dom.js";
import { count, errorFormat, number } from "../lib/format.js";
import { card, stats, table } from "../lib/ui.js";
import { period } from "./adjusted.js";

/** @typedef {import("../types.js").Comparison} Comparison */

/**
 * @param {import("../types.js").Site} site
 * @param {import("../types.js").Overrides} overrides
 */
export function overridesCard({ unit, today }, { hours, days, hourly, peak, each }) {
  const [load, bare] = [unit, ""].map((suffix) => errorFormat(hourly.without, suffix));
  /** @type {(name: string, errors: Comparison) => import("../lib/ui.js").Figure} */
  const figure = (name, errors) => [
    name,
    load(errors.with),
    `${load(errors.without)} without them`,
  ];
  const list = table("Overrides", each, [
    {
      name: "Override",
      kind: "prose",
      cell: (one) => [
        one.reason,
        el(
          "small",
          { class: "below" },
          [period(one, today), one.created_by].filter(Boolean).join(", by "),
        ),
      ],
    },
    { name: "Hours", kind: "number aside", cell: (one) => number(one.hours) },
    {
      name: `Error, ${unit}`,
      kind: "number",
      cell: (one) => `${bare(one.with)} with, ${bare(one.without)} without`,
    },
    { name: "Verdict", kind: "number", cell: verdict },
  ]);
  const note =
    "Mean absolute error of the day-ahead forecast, in the hours that overrides changed beforehand.";
  return card(
    { title: "Did the overrides help?", note },
    stats([
      ["On the whole", verdict(hourly), `${count(hours, "hour")} on ${count(days, "day")}`],
      figure("Hourly error", hourly),
      peak && figure("Error of the peak", peak),
    ]),
    each.length > 0 && list,
  );
}

/** @param {Comparison} errors */
function verdict(errors) {
  if (errors.with === errors.without) return "No difference";
  return errors.with < errors.without ? "Helped" : "Did harm";
}
