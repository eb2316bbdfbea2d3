// One model's errors as figures and charts, for the accuracy view and the backtest report.

import { plain, timeAxis } from "./axis.js";
import { DASHED, chart } from "./chart.js";
import { el } from "./dom.js";
import { addDays, capital, count, errorFormat, fullDay, loadFormat, month } from "./format.js";
import { number, percent, share, signed } from "./format.js";
import { bar, card, columns, row, stats, table } from "./ui.js";

/** @typedef {import("../types.js").Score} Score */
/** @typedef {import("../types.js").MeanErrors} MeanErrors */

/**
 * A day's forecast of the chosen measure, beside what happened.
 * @typedef {object} Day
 * @property {string} date
 * @property {number} value
 * @property {number} lower
 * @property {number} upper
 * @property {number | null} actual
 * @property {boolean} issued
 */

/**
 * @typedef {object} Scored
 * @property {Score} score the chosen model's
 * @property {Score[]} leadScores every model's at the same lead
 * @property {import("../types.js").Measure} measure
 * @property {Day[]} days in date order
 * @property {string} unit
 * @property {import("./dom.js").Children} [tools] for the chart of forecast against actual
 */

/** @param {Scored} scored */
export function scoreCards(scored) {
  const { score, measure, unit } = scored;
  const relative = score[measure].mape !== null;
  const note = relative ? "Mean absolute error, per cent" : `Mean absolute error, ${unit}`;
  const isUneven = scored.leadScores.some(({ days }) => days !== score.days);
  const uneven = isUneven ? " Not all were scored on the same days." : "";
  return [
    el("section", { class: "card", "aria-label": "Summary" }, summary(scored)),
    history(scored),
    card(
      { title: "Models compared", note: `Daily ${measure}; lower is better.${uneven}` },
      comparison(scored),
    ),
    row(
      card({ title: "By month", note }, periodColumns(scored, "by_month")),
      card({ title: "By day", note }, periodColumns(scored, "by_weekday", "by_day_type")),
    ),
    row(card({ title: "By week", note }, weeks(scored)), distribution(scored)),
  ];
}

/**
 * The error to rank by: the percentage where there is one.
 * @param {MeanErrors} errors
 */
const size = (errors) => errors.mape ?? errors.mae;

/**
 * Someone else's forecast, which has no band.
 * @param {Score} score
 */
export const isOutside = ({ model }) => model.startsWith("outside:");

/** @param {Scored} scored */
function summary({ score, measure, unit }) {
  const errors = score[measure];
  const { worst } = errors;
  const load = errorFormat(errors.mae, unit);
  const { hourly } = score;
  const hour = measure === "peak" && score.peak_hour;
  return stats([
    errors.mape === null
      ? ["Mean error", load(errors.mae), "No percentages: load comes near zero"]
      : [
          "Mean error",
          percent(errors.mape),
          `${load(errors.mae)}, s.d. ${percent(errors.mape_sd)}`,
        ],
    hourly && [
      "Hourly error",
      hourly.mape === null ? load(hourly.mae) : percent(hourly.mape),
      `${hourly.mape === null ? "Over" : `${load(hourly.mae)}, over`} ${count(hourly.count, "hour")}`,
    ],
    ["Bias", signed(load(errors.bias)), `Forecasts run ${errors.bias < 0 ? "low" : "high"}`],
    errors.within_2 !== null && [
      "Days within 2%",
      share(errors.within_2),
      `${share(errors.within_1_5)} within 1.5%, ${share(errors.within_1)} within 1%`,
    ],
    !isOutside(score) && [
      "90% band held",
      share(errors.coverage),
      `${load(errors.band_width)} wide`,
    ],
    hour && ["Peak hour right", share(hour.exact), `${share(hour.within_1)} within an hour`],
    [
      "Worst day",
      signed(worst.percent === null ? load(worst.error) : percent(worst.percent)),
      fullDay(worst.date),
    ],
  ]);
}

/** @param {Scored} scored */
function history({ days, measure, unit, score, tools }) {
  const byDate = new Map(days.map((day) => [day.date, day]));
  const dates = [];
  for (let date = score.from; date <= score.to; date = addDays(date, 1)) dates.push(date);
  const all = dates.map((date) => byDate.get(date));
  /** @param {boolean} issued */
  const forecasts = (issued) => all.map((day) => (day?.issued === issued ? day.value : null));
  const [lower, upper] = [all.map((day) => day?.lower), all.map((day) => day?.upper)];
  const band = isOutside(score) ? undefined : { label: "90% band", lower, upper };
  const replayed = { label: "Replayed forecast", colour: "accent", dash: DASHED };
  const issued = { label: "Issued forecast", colour: "warm", marks: true };
  const note = `Daily ${measure}, ${unit}. Drag to zoom; double-click to return.`;
  return card(
    { title: "Forecast against actual", note, tools },
    chart({
      id: "history-chart",
      label: `Forecast and actual daily ${measure}`,
      axis: timeAxis(dates),
      format: loadFormat(score[measure].worst.actual, unit),
      zoom: true,
      lines: [
        { label: "Actual", colour: "ink", values: all.map((day) => day?.actual) },
        ...(score.replayed_days ? [{ ...replayed, values: forecasts(false), band }] : []),
        { ...issued, values: forecasts(true), band: score.replayed_days ? undefined : band },
      ],
    }),
  );
}

/** @param {Scored} scored */
function comparison({ leadScores: scores, score, measure, unit }) {
  const relative = score[measure].mape !== null;
  const load = errorFormat(score[measure].mae);
  const largest = Math.max(...scores.map((one) => size(one[measure])));
  /** @param {MeanErrors | null} errors */
  const shown = (errors) => (relative ? percent(errors?.mape) : load(errors?.mae));
  return table(
    "Errors by model",
    scores.toSorted((a, b) => size(a[measure]) - size(b[measure])),
    [
      { name: "Model", cell: (one) => el("span", { class: "clipped" }, one.model) },
      {
        name: relative ? "MAPE" : `MAE, ${unit}`,
        kind: "bar",
        cell: (one) => bar(size(one[measure]) / largest, shown(one[measure])),
      },
      relative && { name: "s.d.", kind: "number", cell: (one) => percent(one[measure].mape_sd) },
      relative && { name: `MAE, ${unit}`, kind: "number", cell: (one) => load(one[measure].mae) },
      { name: `Bias, ${unit}`, kind: "number", cell: (one) => signed(load(one[measure].bias)) },
      scores.some((one) => one.hourly) && {
        name: "Hourly",
        kind: "number",
        cell: (one) => shown(one.hourly),
      },
      {
        name: "Band held",
        kind: "number",
        cell: (one) => share(isOutside(one) ? null : one[measure].coverage),
      },
      { name: "Days", kind: "number", cell: (one) => number(one.days) },
    ],
    (one) => one.model === score.model && "current",
  );
}

/**
 * @param {Scored} scored
 * @param {"by_month" | "by_weekday"} grouping
 * @param {"by_day_type"} [withHolidays]
 */
function periodColumns({ score, measure }, grouping, withHolidays) {
  const holidays = withHolidays
    ? score[withHolidays].filter((one) => one.period === "holiday")
    : [];
  const load = errorFormat(10 * score[measure].mae);
  const items = [...score[grouping], ...holidays].map(({ period, [measure]: errors }, index) => {
    const year = index === 0 || period.endsWith("-01") ? `\n${period.slice(0, 4)}` : "";
    const day = period === "holiday" ? "Holi\u00adday" : capital(period.slice(0, 3));
    return {
      name: grouping === "by_month" ? month(period) + year : day,
      value: size(errors),
      text: errors.mape === null ? load(errors.mae) : number(errors.mape, 1),
      hint: `${capital(period)}: ${count(errors.count, "day")}`,
    };
  });
  return columns(`Error ${grouping.replace("_", " ")}`, items);
}

/** @param {Scored} scored */
function weeks({ score, measure, unit }) {
  const periods = score.by_week.map(({ period }) => period);
  /** @type {import("./axis.js").Axis} */
  const axis = {
    values: periods.map((_, index) => index),
    describe: (index) => periods[index],
    tick: (index) => periods[index] ?? "",
  };
  const values = score.by_week.map((week) => size(week[measure]));
  return chart({
    id: "week-chart",
    label: "Error by week",
    axis,
    format: score[measure].mape === null ? errorFormat(score[measure].mae, unit) : percent,
    size: "low",
    fromZero: true,
    lines: [{ label: score.model, colour: "accent", values }],
  });
}

/** @param {Scored} scored */
function distribution({ score, measure, unit }) {
  const items = score[measure].distribution.map(({ from, to, count: days }, index) => ({
    name: from !== null && index % 2 ? signed(plain(from)) : "",
    value: days,
    text: days ? number(days) : "",
    hint: `${from === null ? "Down" : plain(from)} to ${to === null ? "any size" : plain(to)}`,
  }));
  const plot = columns("Days by size of error", items);
  plot.classList.add("ranges");
  return card({ title: "Size of errors", note: `Days, by forecast less actual in ${unit}` }, plot);
}
