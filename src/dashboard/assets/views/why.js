// Why a day's forecast is what it is, and what other weather would make of it.

import { timeAxis } from "../lib/axis.js";
import { DASHED, chart } from "../lib/chart.js";
import { el, fill } from "../lib/dom.js";
import { addDays, capital, clock, dayAndMonth, fullDay, loadFormat } from "../lib/format.js";
import { number, share, shortDay, signed, weekday } from "../lib/format.js";
import {
  MEASURES,
  bar,
  card,
  empty,
  heading,
  menu,
  row,
  stats,
  switcher,
  table,
} from "../lib/ui.js";
import { failure } from "../shell/actions.js";
import { get } from "../shell/api.js";
import { degrees } from "../shell/degrees.js";
import { changed, choice, parameter, setter } from "../shell/route.js";
import { adjustedNotice } from "./adjusted.js";
import { LEADS } from "./forecast.js";

/** @typedef {import("../types.js").Explanation} Explanation */
/** @typedef {import("../types.js").Forecast} Forecast */
/** @typedef {import("../types.js").Measure} Measure */

/** How far the slider goes each way, in °C. */
const MAX_OFFSET = 10;
/** Its step, on each scale. */
const STEPS = { C: 0.5, F: 1 };

/** @type {[keyof import("../types.js").Parts, string][]} */
const PARTS = [
  ["base", "Base level"],
  ["weather", "Weather"],
  ["day_type", "Type of day"],
  ["season", "Season"],
  ["recent_errors", "Recent errors"],
  ["outside", "Outside forecasts"],
  ["adjustments", "Adjustments"],
];

/**
 * @param {import("../types.js").Site} site
 * @returns {Promise<import("../types.js").View>}
 */
export async function whyView(site) {
  /** @type {import("../lib/ui.js").Choice[]} */
  const days = LEADS.map((lead) => [String(lead), shortDay(addDays(site.today, lead / 24))]);
  const lead = choice("lead", days);
  const measure = choice("measure", MEASURES);
  const offset = nearestStep(Number(parameter("offset")) || 0);
  /** @param {number} warmer */
  const explain = (warmer) =>
    get("forecast/explain", { site: site.id, lead, temperature_offset: warmer });
  const [baseline, first] = await Promise.all([
    get("forecast", { site: site.id, lead }),
    explain(offset),
  ]);

  const [figures, curve, reasons] = [0, 1, 2].map(() => el("div", { class: "stack" }));
  /** @type {(answer: Explanation, warmer: number) => void} */
  const draw = (answer, warmer) => {
    fill(figures, outcome(answer, baseline, warmer));
    fill(curve, dayChart(answer, baseline, warmer));
    fill(reasons, row(parts(answer, measure), members(answer, measure)), similarDays(answer));
  };
  let wanted = offset;
  /** @param {number} warmer */
  const slide = async (warmer) => {
    wanted = warmer;
    // Sliding passes many values, and only the one it rests on is worth a request.
    await new Promise((resume) => setTimeout(resume, 80));
    if (wanted !== warmer || !figures.isConnected) return;
    history.replaceState(null, "", changed({ offset: warmer || null }));
    try {
      const answer = await explain(warmer);
      if (wanted === warmer) draw(answer, warmer);
    } catch (error) {
      fill(figures, failure("No forecast for this weather.", error));
    }
  };
  draw(first, offset);

  const tools = [
    menu("Day", days, lead, setter("lead")),
    switcher("Measure", MEASURES, measure, setter("measure")),
  ];
  const weatherless = baseline.weather.source === "none";
  const control = weatherless
    ? empty("This site has no temperature to vary.")
    : slider(offset, slide);
  const whatIf = card(
    {
      title: "What if it is warmer or colder",
      note: "Everything below follows the slider. The forecast on record does not.",
    },
    el("div", { class: "what-if" }, el("div", { class: "stack" }, control, figures), curve),
  );
  return {
    content: [
      title(baseline, tools),
      adjustedNotice(site, baseline.adjustments ?? []),
      whatIf,
      reasons,
    ],
    cacheKey: [baseline, first],
    warnings: baseline.warnings,
  };
}

/**
 * @param {Forecast} day
 * @param {HTMLElement[]} tools
 */
function title({ date, holiday, day_type: type, weather }, tools) {
  const { temperature_min: low, temperature_max: high, source } = weather;
  const range =
    high === null ? "" : ` · ${number(degrees.of(low), 1)} to ${degrees.text(high)}, ${source}`;
  return heading(
    `${weekday(date)} ${dayAndMonth(date)}`,
    (holiday ?? capital(type)) + range,
    tools,
  );
}

/**
 * The nearest offset that the slider can show. Offsets are in °C, as in the address and the API.
 * @param {number} offset
 */
function nearestStep(offset) {
  const step = STEPS[degrees.letter] / degrees.perCelsius;
  const steps = Math.round(Math.max(-MAX_OFFSET, Math.min(MAX_OFFSET, offset)) / step);
  return Number((steps * step).toFixed(4));
}

/** @param {number} warmer */
function change(warmer) {
  return warmer
    ? `${degrees.format(Math.abs(warmer) * degrees.perCelsius)} ${warmer > 0 ? "warmer" : "colder"}`
    : "As expected";
}

/**
 * @param {number} offset
 * @param {(warmer: number) => void} slide
 */
function slider(offset, slide) {
  const { perCelsius, unit, letter } = degrees;
  const reach = MAX_OFFSET * perCelsius;
  const input = el("input", {
    id: "offset",
    type: "range",
    min: -reach,
    max: reach,
    step: STEPS[letter],
    value: offset * perCelsius,
  });
  const chosen = () => nearestStep(input.valueAsNumber / perCelsius);
  const reading = el("b", {});
  const describe = () => (reading.textContent = input.ariaValueText = change(chosen()));
  input.addEventListener("input", () => {
    describe();
    slide(chosen());
  });
  describe();
  const ends = [
    el("small", {}, `${reach} ${unit} colder`),
    el("small", {}, `${reach} ${unit} warmer`),
  ];
  return el(
    "div",
    { class: "slider" },
    el("label", { for: "offset" }, "Temperature"),
    reading,
    input,
    ends,
  );
}

/**
 * @param {Explanation} forecast
 * @param {Forecast} baseline
 * @param {number} warmer
 */
function outcome(forecast, baseline, warmer) {
  const [load, bare] = [
    loadFormat(baseline.peak.value, baseline.unit),
    loadFormat(baseline.peak.value),
  ];
  /** @param {Measure} measure */
  const detail = (measure) => {
    const { value, lower, upper } = forecast[measure];
    return warmer
      ? `${signed(load(value - baseline[measure].value))} on the forecast`
      : `${bare(lower)} to ${bare(upper)}`;
  };
  const { value, time } = forecast.peak;
  return stats([
    [
      time ? `Peak, at ${clock(time)}` : "Peak",
      el("span", { id: "peak" }, load(value)),
      detail("peak"),
    ],
    ["Average", load(forecast.average.value), detail("average")],
    [
      `Peak, per ${degrees.unit} warmer`,
      signed(load(forecast.per_degree.peak / degrees.perCelsius)),
    ],
    [
      `Average, per ${degrees.unit}`,
      signed(load(forecast.per_degree.average / degrees.perCelsius)),
    ],
  ]);
}

/**
 * @param {Forecast} day
 * @param {Forecast} baseline
 * @param {number} warmer
 */
function dayChart({ hours = [] }, baseline, warmer) {
  if (!hours.length) return empty("The model that answered has no hourly curve.");
  const band = {
    label: "90% band",
    lower: hours.map((hour) => hour.lower),
    upper: hours.map((hour) => hour.upper),
  };
  const before = {
    label: "Forecast",
    colour: "muted",
    dash: DASHED,
    values: baseline.hours?.map(({ value }) => value) ?? [],
  };
  return chart({
    id: "day-chart",
    label: `Hourly forecast in ${baseline.unit}`,
    axis: timeAxis(hours.map(({ time }) => time)),
    format: loadFormat(baseline.peak.value, baseline.unit),
    size: "middle",
    lines: [
      {
        label: warmer ? change(warmer) : "Forecast",
        colour: "accent",
        values: hours.map(({ value }) => value),
        band,
      },
      ...(warmer ? [before] : []),
    ],
  });
}

/**
 * The parts as a waterfall that starts from the base level.
 * @param {Explanation} answer
 * @param {Measure} measure
 */
function parts(answer, measure) {
  const { unit, [measure]: served } = answer;
  const amounts = answer.parts[measure];
  const load = loadFormat(served.value);
  let sum = 0;
  // Weather is listed by its variables where more than one has a part.
  const byVariable = Object.entries(answer.weather_parts[measure]).filter(([, amount]) => amount);
  const listed = PARTS.flatMap(([key, name]) => {
    if (key === "weather" && byVariable.length > 1)
      return byVariable.map(([variable, amount]) => ({ name: capital(variable), amount }));
    const amount = amounts[key];
    return typeof amount === "number" ? [{ name, amount }] : [];
  });
  const steps = listed.map(({ name, amount }, place) => {
    const from = place === 0 ? amount : sum;
    sum += amount;
    return { name, from, to: sum, text: place === 0 ? load(sum) : signed(load(amount)) };
  });
  const total = { name: capital(measure), from: sum, to: sum, text: load(served.value) };
  const low = Math.min(...steps.map(({ to }) => to));
  const width = Math.max(...steps.map(({ to }) => to)) - low || 1;
  /** @param {typeof total} step */
  const waterfallBar = ({ from, to }) => {
    const style = {
      "--start": (0.98 * (Math.min(from, to) - low)) / width,
      "--size": (0.98 * Math.abs(to - from)) / width,
    };
    return el(
      "span",
      { class: `track ${from === to ? "level" : to > from ? "up" : "down"}` },
      el("i", { style }),
    );
  };
  const list = table(
    "Parts of the forecast",
    [...steps, total],
    [
      { name: "Part", cell: ({ name }) => name },
      { name: unit, kind: "number", cell: ({ text }) => text },
      { name: "Running total", kind: "bar", cell: waterfallBar },
    ],
    (step) => step === total && "current",
  );
  return card(
    { title: `What makes up the ${measure}`, note: "The parts add up to the forecast." },
    list,
  );
}

/**
 * @param {Explanation} answer
 * @param {Measure} measure
 */
function members(answer, measure) {
  const { members: all, unit } = answer;
  const served = answer[measure].value;
  const load = loadFormat(served);
  const list = table("Members of the blend", all, [
    { name: "Model", cell: ({ model }) => model },
    { name: unit, kind: "number", cell: (member) => load(member[measure]) },
    {
      name: "Difference",
      kind: "number",
      cell: (member) => signed(load(member[measure] - served)),
    },
    {
      name: "Share",
      kind: "bar",
      cell: (member) => bar(member.share[measure], share(member.share[measure])),
    },
  ]);
  const joined = (answer.outside ?? []).map(
    ({ source, weight }) =>
      ` Their blend is then mixed with ${source}, which has a weight of ${share(weight)}.`,
  );
  const note = `Each has a share by its recent errors.${joined.join("")}`;
  return card({ title: "What each model says", note }, list);
}

/** @param {Explanation} answer */
function similarDays({ similar_days: days, unit, peak }) {
  const load = loadFormat(peak.value);
  const list = table("Similar days", days, [
    { name: "Day", cell: ({ date }) => `${weekday(date).slice(0, 3)} ${fullDay(date)}` },
    { name: `Peak, ${unit}`, kind: "number", cell: (day) => load(day.peak) },
    { name: `Average, ${unit}`, kind: "number aside", cell: (day) => load(day.average) },
    { name: "High", kind: "number", cell: (day) => degrees.text(day.temperature_max) },
    { name: "Low", kind: "number", cell: (day) => degrees.text(day.temperature_min) },
    { name: "Type", kind: "number aside", cell: (day) => capital(day.day_type) },
  ]);
  const note = "The past days most like it in weather and type, and their load.";
  return card(
    { title: "Similar days", note },
    days.length ? list : empty("The history has none yet."),
  );
}
