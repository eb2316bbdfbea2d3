// A day's hours as a table, to copy into a spreadsheet or to download.

import { el } from "../lib/dom.js";
import { addDays, clock, count, fullDay, loadFormat, signed, weekday } from "../lib/format.js";
import { card, empty, field, heading, menu, stats, table } from "../lib/ui.js";
import { form } from "../shell/actions.js";
import { degrees } from "../shell/degrees.js";
import { address, changed, dateParameter, go, parameter, setter } from "../shell/route.js";
import { copySheet, saveSheet } from "../shell/sheet.js";
import { adjustedNotice } from "./adjusted.js";
import { DAYS_AHEAD, dayChart, dayFormat, energy, highest } from "./day.js";
import { readDay, recordKey, recordName } from "./day.js";
import { limitStats } from "./limits.js";
import { HOUR_MINUTES, STEP_NAMES, chosenStep, readSteps, stepSwitcher } from "./steps.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("./day.js").Day} Day */
/** @typedef {import("./steps.js").Step} Step */

/** @type {Record<string, string | undefined>} */
const NEAR_DAYS = { "-1": "Yesterday, ", 0: "Today, ", 1: "Tomorrow, " };

/**
 * @param {Site} site
 * @returns {Promise<import("../types.js").View>}
 */
export async function hoursView(site) {
  const last = addDays(site.today, DAYS_AHEAD);
  const date = dateParameter("date", last) ?? addDays(site.today, 1);
  const day = await readDay(site, date, parameter("record"));
  // Only whole hours go on record.
  const minutes = day.forecast ? chosenStep() : HOUR_MINUTES;
  const steps = await readSteps(site, day, minutes);
  const near = [-1, 0, 1].find((days) => addDays(site.today, days) === date);
  const title = `${(!site.archive && NEAR_DAYS[String(near)]) || ""}${weekday(date)} ${fullDay(date)}`;
  const head = heading(title, origin(site, day), [recordMenu(day), dayPicker(date, last)]);
  const body = day.hours.length
    ? el("div", { class: "day" }, summary(site, day), hoursCard(site, day, steps, minutes))
    : noHours(site, day);
  return {
    content: [head, adjustedNotice(site, day.adjustments), body],
    cacheKey: [site, day, steps],
    warnings: day.forecast?.warnings,
  };
}

/**
 * @param {Site} site
 * @param {Day} day
 */
function origin({ issue_time: time }, { forecast, record }) {
  if (forecast) return `The forecast as it stands now. It goes on record each day at ${time}.`;
  if (!record) return null;
  return record.issued
    ? "The forecast as it went on record, beside the load that came."
    : "This forecast was made afterwards, from what was known at the time.";
}

/** @param {Day} day */
function recordMenu({ forecast, records, record }) {
  if (forecast || !record) return null;
  /** @type {import("../lib/ui.js").Choice[]} */
  const choices = records.map((one) => [recordKey(one), recordName(one)]);
  return menu("Forecast", choices, recordKey(record), setter("record"));
}

/**
 * @param {string} date
 * @param {string} last
 */
function dayPicker(date, last) {
  /** @param {string} to */
  const show = (to) => go(changed({ date: to }));
  /** @type {(id: string, label: string, days: number, sign: string) => HTMLElement} */
  const step = (id, label, days, sign) => {
    const to = addDays(date, days);
    const attributes = { id, "aria-label": label, disabled: to > last, onclick: () => show(to) };
    return el("button", { type: "button", ...attributes }, sign);
  };
  const range = { min: "1970-01-01", max: last, required: true };
  const picker = form(
    (values) => show(values.date),
    field("Day", el("input", { id: "date", name: "date", type: "date", value: date, ...range })),
    el("button", { id: "show-day" }, "Show"),
    step("earlier", "The day before", -1, "←"),
    step("later", "The day after", 1, "→"),
  );
  picker.classList.add("compact");
  return picker;
}

/**
 * @param {Site} site
 * @param {Day} day
 */
function noHours(site, { date, forecast }) {
  const href = address({ site: site.id, view: "data", days: 7, until: date });
  const why = forecast
    ? empty("The model that answered has no hourly curve. It needs more history.")
    : empty("No hours are on record for this day. ", el("a", { href }, "See its readings"));
  return card({ title: "No hours to show" }, why);
}

/**
 * @param {Site} site
 * @param {Day} day
 */
function summary(site, day) {
  const { hours, forecast, date } = day;
  const load = dayFormat(day, site.unit);
  const [total, actual] = [energy(hours, "value"), energy(hours, "actual")];
  const energyText = loadFormat(total ?? 0, `${site.unit}h`);
  const length = hours.reduce((sum, hour) => sum + hour.length, 0);
  const [top, actualTop] = [highest(hours, "value"), highest(hours, "actual")];
  const figures = stats([
    ["Energy", el("span", { id: "energy" }, energyText(total)), `Over ${length} hours`],
    ["Highest hour", load(top.value), `From ${clock(top.time)}`],
    !forecast && ["Actual energy", energyText(actual), actual === null && "Some hours lack load"],
    !forecast &&
      actual !== null && ["Actual peak", load(actualTop.actual), `From ${clock(actualTop.time)}`],
    ...(forecast ? limitStats(forecast) : []),
  ]);
  const href = address({ site: site.id, view: "adjust", date });
  const tools = forecast && el("a", { class: "button", href }, "Adjust this day");
  return card({ title: "The day", tools }, figures, dayChart(site, day, "tall"));
}

/**
 * @param {Site} site
 * @param {Day} day
 * @param {Step[]} steps
 * @param {number} minutes of each
 */
function hoursCard(site, day, steps, minutes) {
  const { date, forecast } = day;
  const said = el("p", { class: "note", role: "status" });
  /** @type {(id: string, label: string, rows: import("../shell/sheet.js").Sheet) => HTMLElement} */
  const copyButton = (id, label, rows) => {
    const copy = async () => {
      await copySheet(rows);
      said.textContent = `Copied ${count(steps.length, STEP_NAMES[minutes])}. Paste them into a spreadsheet.`;
    };
    return form(copy, el("button", { id }, label));
  };
  const rows = sheet(site, date, steps, minutes);
  const values = steps.map(({ value }) => [value]);
  const kind = `${STEP_NAMES[minutes].replace(" ", "-")}s`;
  const download = () => saveSheet(rows, `${site.id}-${kind}-${date}.csv`);
  const tools = [
    copyButton("copy-table", "Copy table", rows),
    copyButton("copy-values", "Copy values", values),
    el("button", { id: "download-hours", onclick: download }, "Download CSV"),
  ];
  const note = `${site.unit}, on the clock of ${site.timezone ?? "UTC"}`;
  const choice = forecast
    ? el("div", {}, stepSwitcher(minutes))
    : chosenStep() !== HOUR_MINUTES &&
      el("p", { class: "note" }, "A past day is on record in whole hours only.");
  return card({ title: "The hours", note, tools }, choice, said, hoursTable(day, steps, minutes));
}

/**
 * @param {Day} day
 * @param {Step[]} steps
 * @param {number} minutes of each
 */
function hoursTable(day, steps, minutes) {
  const { forecast, record } = day;
  const isHourly = minutes === HOUR_MINUTES;
  const load = dayFormat(day);
  /** @param {keyof Step} column */
  const has = (column) => steps.some((step) => typeof step[column] === "number");
  // A total also moves with its parts' adjustments, whose reasons are not its own.
  /** @param {Step} step */
  const isAdjusted = ({ reasons, unadjusted }) =>
    reasons.length > 0 || typeof unadjusted === "number";
  /** @param {Step} step */
  const start = (step) => {
    const isTwin = steps.filter(({ time }) => clock(time) === clock(step.time)).length > 1;
    const offset = isTwin && ` UTC${step.time.slice(19).replace("-", "−")}`;
    const length = step.length * HOUR_MINUTES;
    const remark = offset || (length !== minutes && ` ${count(length, "minute")}`);
    return [clock(step.time), remark && el("small", {}, remark)];
  };
  const read = isHourly ? "Measured" : "Hour measured";
  const list = table(
    "Hours",
    steps,
    [
      { name: "Hour ending", cell: ({ ending }) => ending },
      { name: "Starts", cell: start },
      {
        name: steps.some(({ isRead }) => isRead) ? "Load or forecast" : "Forecast",
        kind: "number",
        cell: ({ value }) => el("b", {}, load(value)),
      },
      steps.some(isAdjusted) && {
        name: has("unadjusted") ? "Model's own" : "Adjusted",
        kind: "number",
        cell: ({ reasons, unadjusted }) =>
          typeof unadjusted === "number" ? load(unadjusted) : reasons.length > 0 && "Yes",
      },
      has("recorded") && {
        name: record?.issued ? "Issued" : "Replayed",
        kind: "number",
        cell: ({ recorded }) => load(recorded),
      },
      !forecast && { name: "Actual", kind: "number", cell: ({ actual }) => load(actual) },
      !forecast && {
        name: "Error",
        kind: "number",
        cell: ({ value, actual }) => signed(load(actual === null ? null : value - actual)),
      },
      {
        name: "90% band",
        // A phone has no room for it beside the load that came and the error.
        kind: forecast ? "number" : "number aside",
        cell: ({ isRead, lower, upper }) => (isRead ? read : `${load(lower)} to ${load(upper)}`),
      },
      has("temperature") && {
        name: "Temperature",
        kind: "number aside",
        cell: ({ temperature }) => degrees.text(temperature),
      },
    ],
    (step) => isAdjusted(step) && "adjusted",
  );
  list.classList.add("hours");
  list.classList.toggle("steps", !isHourly);
  return list;
}

/**
 * The columns are the same on every day, so that a spreadsheet can rely on their places.
 * @param {Site} site
 * @param {string} date
 * @param {Step[]} steps
 * @param {number} minutes of each
 * @returns {import("../shell/sheet.js").Sheet}
 */
function sheet({ unit }, date, steps, minutes) {
  /** @type {[string, (step: Step, index: number) => string | number | null | undefined][]} */
  const columns = [
    ["date", () => date],
    ["hour_ending", ({ ending }) => ending],
    ["hour_number", ({ hourNumber }) => hourNumber],
    ["start", ({ time }) => time],
    [`forecast_${unit}`, ({ value }) => value],
    ["lower", ({ lower }) => lower],
    ["upper", ({ upper }) => upper],
    ["unadjusted", ({ unadjusted }) => unadjusted],
    ["actual", ({ actual }) => actual],
    [`temperature_${degrees.letter}`, ({ temperature }) => degrees.of(temperature)],
    ["adjusted_for", ({ reasons }) => reasons.join(" / ")],
  ];
  if (minutes !== HOUR_MINUTES) columns.push(["step_number", (_, index) => index + 1]);
  const rows = steps.map((step, index) => columns.map(([, cell]) => cell(step, index)));
  return [columns.map(([name]) => name), ...rows];
}
