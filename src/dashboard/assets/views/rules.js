// One fuzzy model's rules in words, and the membership functions behind the words.

import { numberAxis } from "../lib/axis.js";
import { chart, lineStyle } from "../lib/chart.js";
import { el } from "../lib/dom.js";
import { capital, count, loadFormat, number, signed } from "../lib/format.js";
import { bar, card, empty, menu, row, table } from "../lib/ui.js";
import { sentence } from "../shell/actions.js";
import { Problem, get } from "../shell/api.js";
import { degrees } from "../shell/degrees.js";
import { choice, setter } from "../shell/route.js";

/** @typedef {import("../lib/ui.js").Choice} Choice */
/** @typedef {import("../types.js").Variable} Variable */

/** @type {Choice[]} */
const LEADS = [
  ["24", "24 h"],
  ["168", "168 h"],
];

/**
 * @param {import("../types.js").Site} site
 * @param {import("../types.js").Model[]} models
 * @param {import("../types.js").Measure} measure
 */
export async function rulesCard(site, models, measure) {
  const title = "Rules and memberships";
  const names = models.filter(({ ready, rules }) => ready && rules > 0).map(({ name }) => name);
  if (!names.length) return card({ title }, empty("No model has learned any rules yet."));
  /** @type {Choice[]} */
  const choices = names.map((name) => [name, name]);
  const model = choice("model", choices);
  const lead = choice("lead", LEADS);
  const tools = [menu("Model", choices, model, setter("model"))];
  let set;
  try {
    set = await get(`models/${model}/rules`, { site: site.id });
  } catch (error) {
    if (!(error instanceof Problem) || error.body.code !== "no_rules") throw error;
    return card({ title, tools }, empty(sentence(error.message)));
  }
  if (set.rules.some((rule) => rule.lead !== null))
    tools.push(menu("Lead", LEADS, lead, setter("lead")));
  // Some models have rules for only one of the measures.
  const shown = set.rules.some((rule) => rule.measure === measure)
    ? measure
    : (set.rules[0]?.measure ?? measure);
  /** @param {{lead: number | null, measure: string | null}} part */
  const isChosen = (part) =>
    String(part.lead ?? lead) === lead && (part.measure ?? shown) === shown;
  const rules = set.rules.filter(isChosen).sort((a, b) => Math.abs(b.effect) - Math.abs(a.effect));
  const note = `${count(rules.length, "rule")} for the ${shown}, the strongest first`;
  return card(
    { title, note, tools },
    row(ruleTable(rules, set.unit), memberships(set.variables.filter(isChosen))),
  );
}

/**
 * @param {import("../types.js").Rule[]} rules the strongest first
 * @param {string} unit
 */
function ruleTable(rules, unit) {
  const strongest = Math.abs(rules[0]?.effect ?? 1);
  const load = loadFormat(strongest);
  const list = table("Rules", rules, [
    { name: "Rule", kind: "prose", cell: ({ text }) => sentence(degrees.reword(text)) },
    {
      name: `Effect, ${unit}`,
      kind: "bar",
      cell: ({ effect }) => bar(Math.abs(effect) / strongest, signed(load(effect))),
    },
  ]);
  list.classList.add("short");
  return list;
}

/** @param {Variable[]} variables */
function memberships(variables) {
  if (!variables.length) return null;
  /** @type {Choice[]} */
  const choices = variables.map(({ name }) => [name, capital(name).replace(/,$/, "")]);
  const chosen = choice("input", choices);
  const { terms, unit } = inDegrees(variables.find(({ name }) => name === chosen) ?? variables[0]);
  const values = [...new Set(terms.flatMap(({ curve }) => curve.map(([value]) => value)))].sort(
    (a, b) => a - b,
  );
  const lines = terms
    .toSorted((a, b) => a.centre - b.centre)
    .map(({ name, centre, curve }, index) => ({
      // Where each rule has its own terms, several share a word.
      label:
        terms.filter((term) => term.name === name).length > 1
          ? `${name} (${number(centre, 1)})`
          : name,
      ...lineStyle(index),
      values: values.map((value) => interpolate(curve, value)),
    }));
  return el(
    "div",
    { class: "stack" },
    menu("Memberships of", choices, chosen, setter("input")),
    chart({
      id: "membership-chart",
      label: `Membership functions of ${chosen}`,
      axis: numberAxis(values, unit && ` ${unit}`),
      format: (degree) => number(degree, 2),
      size: "middle",
      fromZero: true,
      lines,
    }),
  );
}

/**
 * A temperature on the chosen scale. Its terms' names tell whether it is a difference.
 * @param {Variable} variable
 * @returns {Variable}
 */
function inDegrees(variable) {
  if (variable.unit !== "°C") return variable;
  const isDifference = variable.terms.some(({ name }) => /colder|warmer|the same/.test(name));
  /** @param {number} value */
  const convert = (value) => (isDifference ? value * degrees.perCelsius : degrees.of(value));
  const terms = variable.terms.map(({ name, centre, curve }) => ({
    name,
    centre: convert(centre),
    curve: curve.map(([at, height]) => /** @type {[number, number]} */ ([convert(at), height])),
  }));
  return { ...variable, unit: degrees.unit, terms };
}

/**
 * The height of a curve between its points. The terms of one input need not share theirs.
 * @param {[number, number][]} curve
 * @param {number} value
 */
function interpolate(curve, value) {
  const next = curve.findIndex(([at]) => at >= value);
  if (next <= 0) return curve[next]?.[0] === value ? curve[next][1] : null;
  const [[x0, y0], [x1, y1]] = [curve[next - 1], curve[next]];
  return y0 + ((y1 - y0) * (value - x0)) / (x1 - x0);
}
