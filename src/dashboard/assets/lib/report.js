// Draws the page that `loadcast backtest --report` writes, from the data inside it.

import { numberAxis } from "./axis.js";
import { chart, lineStyle, repaint } from "./chart.js";
import { byId, refill } from "./dom.js";
import { count, errorFormat, fullDay, number, percent } from "./format.js";
import { scoreCards } from "./scores.js";
import { MEASURES, card, heading, menu, notice, row, switcher } from "./ui.js";

/** @type {import("../types.js").ReportData} */
const { findings, forecasts, training } = JSON.parse(byId("data").textContent ?? "");

const chosen = {
  model: findings.scores[0].model,
  lead: String(findings.scores[0].lead),
  measure: "peak",
};

function draw() {
  const measure = chosen.measure === "peak" ? "peak" : "average";
  const leadScores = findings.scores.filter(({ lead }) => String(lead) === chosen.lead);
  const score = leadScores.find(({ model }) => model === chosen.model) ?? leadScores[0];
  const days = forecasts
    .filter(([, lead, model]) => lead === score.lead && model === score.model)
    .map(([date, , , peak, average]) => {
      const [value, lower, upper, actual] = { peak, average }[measure];
      return { date, value, lower, upper, actual, issued: false };
    });
  refill(
    byId("view"),
    title(leadScores, score.model),
    notice("info", "How to read this.", findings.notes.join(" ")),
    scoreCards({ score, leadScores, measure, days, unit: findings.unit }),
    row(nextHours(), training.length > 0 && trainingCurves()),
  );
}

/**
 * @param {import("../types.js").Score[]} leadScores
 * @param {string} model
 */
function title(leadScores, model) {
  const { file, from, to, timezone, issue_time: time, scores } = findings;
  const issued = time ?? "the end of each day";
  const scope = `${fullDay(from)} to ${fullDay(to)} · ${timezone} · issued at ${issued}`;
  const leads = [...new Set(scores.map(({ lead }) => String(lead)))];
  /** @type {(key: keyof chosen) => (value: string) => void} */
  const choose = (key) => (value) => {
    chosen[key] = value;
    draw();
  };
  return heading(`Backtest of ${file.split(/[/\\]/).at(-1)}`, scope, [
    menu(
      "Model",
      leadScores.map((one) => [one.model, one.model]),
      model,
      choose("model"),
    ),
    menu(
      "Lead",
      leads.map((lead) => [lead, `${lead} h`]),
      chosen.lead,
      choose("lead"),
    ),
    switcher("Measure", MEASURES, chosen.measure, choose("measure")),
  ]);
}

function nextHours() {
  const { percentages, unit } = findings;
  // The baseline is so far off that it would flatten the other lines.
  const errors = findings.next_hours.filter(({ model }) => model !== "last-week");
  if (!errors.length) return null;
  const hours = [1, 2, 3, 4, 5, 6];
  const lines = [...new Set(errors.map(({ model }) => model))].map((model, index) => {
    const own = hours.map((hour) =>
      errors.find((one) => one.model === model && one.ahead === hour),
    );
    return { label: model, ...lineStyle(index), values: own.map((one) => one?.mape ?? one?.mae) };
  });
  const note = `Mean absolute error, ${percentages ? "per cent" : unit}, by hours after the issue`;
  return card(
    { title: "The next hours", note },
    chart({
      id: "next-hours-chart",
      label: "Error in the hours after the issue time",
      axis: { ...numberAxis(hours, " h"), ticks: () => hours },
      format: percentages ? percent : errorFormat(errors[0].mae, unit),
      fromZero: true,
      lines,
    }),
  );
}

function trainingCurves() {
  const iterations = training[0].points.map(([iteration]) => iteration);
  /** @type {import("./axis.js").Axis} */
  const axis = {
    // A square root, since most of the learning happens in the first iterations.
    values: iterations.map(Math.sqrt),
    describe: (index) => `After ${count(iterations[index], "iteration")}`,
    tick: (root) => number(root * root),
    ticks: (_from, _to, most) =>
      (most > 6 ? [0, 20, 100, 250, 500, 1000, 2000, 3000] : [0, 100, 1000, 3000]).map(Math.sqrt),
  };
  const lines = training.map(({ model, points }, index) => ({
    label: model,
    ...lineStyle(index),
    values: points.map(([, error]) => error),
  }));
  const note =
    "Per cent, on the training days of the 24 h midweek peak, one day an iteration. fnn2, fnn3 and fes2 start from the rules of their unsupervised phase.";
  return card(
    { title: "Error against training iterations", note },
    chart({
      id: "training-chart",
      label: "Error during training",
      axis,
      format: percent,
      fromZero: true,
      lines,
    }),
  );
}

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint);
draw();
