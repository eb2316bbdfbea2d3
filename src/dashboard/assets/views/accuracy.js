// How past forecasts turned out.

import { addDays, count, fullDay, number } from "../lib/format.js";
import { isOutside, scoreCards } from "../lib/scores.js";
import { MEASURES, card, empty, heading, menu, notice, switcher } from "../lib/ui.js";
import { csvButton } from "../shell/actions.js";
import { get } from "../shell/api.js";
import { choice, parameter, setter } from "../shell/route.js";
import { LEADS } from "./forecast.js";
import { overridesCard } from "./overrides.js";

/** @typedef {import("../lib/ui.js").Choice} Choice */
/** @typedef {import("../types.js").Score} Score */

/** @type {Choice[]} */
const PERIODS = [
  ["365", "Last year"],
  ["90", "Last 90 days"],
  ["30", "Last 30 days"],
];

/** @type {Choice[]} */
const KINDS = [
  ["", "Issued, else replayed"],
  ["issued", "Issued only"],
  ["replayed", "Replayed only"],
];

/**
 * @param {import("../types.js").Site} site
 * @returns {Promise<import("../types.js").View>}
 */
export async function accuracyView(site) {
  /** @type {Choice[]} */
  const leads = LEADS.map((lead) => [String(lead), `${lead} h`]);
  const lead = choice("lead", leads);
  const period = choice("days", PERIODS);
  const kind = choice("kind", KINDS);
  const measure = choice("measure", MEASURES);
  const query = {
    site: site.id,
    lead,
    kind,
    from: addDays(site.today, -Number(period)),
    to: site.today,
  };
  const { scores, overrides } = await get("accuracy", query);
  const score = scores.find(({ model }) => model === parameter("model")) ?? scores.at(0);
  const controls = [
    score &&
      menu(
        "Model",
        scores.map(({ model }) => [model, model]),
        score.model,
        setter("model"),
      ),
    menu("Lead", leads, lead, setter("lead")),
    menu("Period", PERIODS, period, setter("days")),
    menu("Forecasts", KINDS, kind, setter("kind")),
    switcher("Measure", MEASURES, measure, setter("measure")),
  ];
  const scope =
    score && `${count(score.days, "day")}, ${fullDay(score.from)} to ${fullDay(score.to)}`;
  const head = heading("Accuracy", scope, controls);
  if (!score) {
    const none = empty(
      "A forecast is scored once its day has ended with load in every hour. None in this selection has yet.",
    );
    return { content: [head, card({ title: "Nothing is scored yet" }, none)], cacheKey: null };
  }
  const own = { ...query, model: score.model };
  const rows = await get("forecasts", own);
  const tools = csvButton("forecasts", own, `${site.id}-${score.model}-${lead}h`);
  const [summary, ...details] = scoreCards({
    score,
    leadScores: scores,
    measure,
    days: days(rows, measure),
    unit: site.unit,
    tools,
  });
  const helped = overrides && overridesCard(site, overrides);
  return {
    content: [head, provenance(score), summary, helped, details],
    cacheKey: [scores, overrides, rows],
  };
}

/**
 * A day's forecasts with the issued one last, since the last is the one drawn.
 * @param {import("../types.js").PastForecast[]} rows
 * @param {import("../types.js").Measure} measure
 */
function days(rows, measure) {
  const all = rows.map((row) => ({
    date: row.date,
    value: row[measure],
    lower: row[`${measure}_lower`],
    upper: row[`${measure}_upper`],
    actual: row.suspect ? null : row[`actual_${measure}`],
    issued: row.kind === "issued",
  }));
  return all.sort((a, b) => Number(a.issued) - Number(b.issued));
}

/** @param {Score} score */
function provenance(score) {
  if (isOutside(score))
    return notice(
      "info",
      "An outside forecast.",
      "It is scored as it stood at the site's issue time, and has no band.",
    );
  const { issued_days: issued, replayed_days: replayed, suspect_days: suspect, weather } = score;
  const sentences = [
    issued && "Issued forecasts were recorded before their day.",
    replayed &&
      "Replayed forecasts were made afterwards, from what was known at the site's issue time.",
    weather.observed &&
      `Observed weather stood in for a forecast on ${count(weather.observed, "day")}, which flatters every model.`,
    suspect && `Left out for flagged or excluded hours: ${count(suspect, "day")}.`,
  ];
  return notice(
    "info",
    `${number(issued)} issued, ${number(replayed)} replayed.`,
    sentences.filter(Boolean).join(" "),
  );
}
