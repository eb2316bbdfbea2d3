// What the models have learned, and when and why they changed.

import { numberAxis } from "../lib/axis.js";
import { DASHED, chart } from "../lib/chart.js";
import { el } from "../lib/dom.js";
import {
  capital,
  count,
  endOfHour,
  fullDay,
  loadFormat,
  number,
  percent,
  share,
} from "../lib/format.js";
import { MEASURES, bar, card, empty, heading, row, switcher, table } from "../lib/ui.js";
import { get } from "../shell/api.js";
import { degrees } from "../shell/degrees.js";
import { choice, setter } from "../shell/route.js";
import { rulesCard } from "./rules.js";

/** @typedef {import("../types.js").Model} Model */
/** @typedef {import("../types.js").Measure} Measure */

/** @type {Record<string, string | undefined>} */
const DESCRIPTIONS = {
  blend: "The members, weighed by their recent errors",
  nfn: "A neo-fuzzy neuron for each hour",
  nfu: "A network of neuro-fuzzy units",
  sfnn: "Self-organising fuzzy neural network",
  "kalman-fnn": "Fuzzy rules trained by a Kalman filter",
  ann: "Multilayer perceptron",
  fnn1: "Perceptron on fuzzy inputs",
  fnn2: "Five-layer fuzzy network",
  fnn3: "fnn2, trained by a Kalman filter",
  fes2: "fnn3 with variable forgetting",
  fkn: "Fuzzy Kolmogorov network",
  "last-week": "The same day a week before",
};

/** @type {import("../lib/ui.js").Choice[]} */
const EVENTS = [
  ["all", "All"],
  ["retraining", "Retraining"],
];

/**
 * @param {import("../types.js").Site} site
 * @returns {Promise<import("../types.js").View>}
 */
export async function modelsView(site) {
  const state = await get("models", { site: site.id });
  const measure = choice("measure", MEASURES);
  const learned = `Learned up to ${endOfHour(state.learned_through)}`;
  const content = [
    heading("Models", learned, switcher("Measure", MEASURES, measure, setter("measure"))),
    overview(state, measure),
    row(response(state), history(state.models, measure)),
    await rulesCard(site, state.models, measure),
  ];
  return { content, cacheKey: state, warnings: state.warnings };
}

/**
 * @param {import("../types.js").Models} state
 * @param {Measure} measure
 */
function overview({ models, off }, measure) {
  /** @type {(model: Model, lead: number) => string} */
  const error = ({ gaps: horizons }, lead) => {
    const ratio = horizons.find((one) => one.lead === lead)?.recent_error?.[measure];
    return percent(ratio && 100 * ratio);
  };
  /** @param {import("../types.js").ModelEvent | null} event */
  const dayOf = (event) => (event ? fullDay(event.date) : "–");
  /** @param {Model} model */
  const name = (model) => [
    el("b", {}, model.name),
    " ",
    !model.ready && el("span", { class: "tag" }, "Too little history"),
    model.failures > 0 &&
      el("span", { class: "tag warning" }, `! Rebuilt ${count(model.failures, "time")}`),
  ];
  const list = table("Models", models, [
    { name: "Model", cell: name },
    { name: "What it is", kind: "aside", cell: (model) => DESCRIPTIONS[model.name] },
    {
      name: "Share tomorrow",
      kind: "bar",
      cell: (one) => one.share && bar(one.share[measure], share(one.share[measure])),
    },
    { name: "Error, 24 h", kind: "number", cell: (model) => error(model, 24) },
    { name: "168 h", kind: "number", cell: (model) => error(model, 168) },
    { name: "Rules", kind: "number", cell: ({ rules }) => number(rules || null) },
    { name: "Adapted", kind: "number", cell: (model) => dayOf(model.last_adapted) },
    { name: "Retrained", kind: "number", cell: (model) => dayOf(model.last_retrained) },
  ]);
  const others = off.length ? ` Turned off: ${off.join(", ")}.` : "";
  const note = `Errors are those of the daily ${measure} over the last 30 days, at the horizons of the site's issued forecasts.${others}`;
  return card({ title: "Running", note }, list);
}

/** @param {import("../types.js").Models} state */
function response({ temperature_response: points, unit }) {
  const note = `A working day of this season, in ${unit}, by its mean temperature`;
  const head = { title: "Response to temperature", note };
  if (!points.length) return card(head, empty("This needs some weeks of load with temperature."));
  return card(
    head,
    chart({
      id: "response-chart",
      label: "Load by mean temperature",
      axis: numberAxis(
        points.map(({ temperature }) => degrees.of(temperature)),
        ` ${degrees.unit}`,
      ),
      format: loadFormat(points[0].peak, unit),
      lines: [
        { label: "Peak", colour: "accent", values: points.map(({ peak }) => peak) },
        {
          label: "Average",
          colour: "ink",
          dash: DASHED,
          values: points.map(({ average }) => average),
        },
      ],
    }),
  );
}

/**
 * @param {Model[]} models
 * @param {Measure} measure
 */
function history(models, measure) {
  const wanted = choice("events", EVENTS);
  const events = models
    .flatMap(({ name, events: own }) => own.map((event) => ({ name, ...event })))
    .filter((event) => (event.measure ?? measure) === measure)
    .filter(({ kind }) => wanted === "all" || !["adapted", "skipped"].includes(kind))
    .sort((a, b) => b.date.localeCompare(a.date));
  const list = table("History of the models", events, [
    { name: "Day", cell: ({ date }) => fullDay(date) },
    {
      name: "Model",
      cell: ({ name, lead }) => [name, lead !== null && el("small", {}, ` ${lead} h`)],
    },
    {
      name: "What, and why",
      kind: "prose",
      cell: ({ kind, reason }) => [el("b", {}, `${capital(kind)}: `), reason],
    },
  ]);
  list.classList.add("short");
  const tools = switcher("Events", EVENTS, wanted, setter("events"));
  const head = { title: "Adaptation and retraining", note: "The latest of each kind", tools };
  return card(head, events.length ? list : empty("Nothing has happened yet."));
}
