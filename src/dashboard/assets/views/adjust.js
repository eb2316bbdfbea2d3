// What the operator knows and the models cannot: overrides, events, and others' forecasts.

import { el } from "../lib/dom.js";
import { addDays, dayAndTime, seconds, shortDay } from "../lib/format.js";
import { card, empty, field, heading, menu, notice, row, select } from "../lib/ui.js";
import { switcher, table } from "../lib/ui.js";
import { form } from "../shell/actions.js";
import { announce } from "../shell/announcement.js";
import { get, send } from "../shell/api.js";
import { changed, choice, setter } from "../shell/route.js";
import { change, period } from "./adjusted.js";
import { DAYS_AHEAD, dayChart, readDay } from "./day.js";
import { outsideCard } from "./outside.js";
import { timeField } from "./time-field.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("../types.js").Adjustment} Adjustment */
/** @typedef {import("../lib/ui.js").Choice} Choice */

const NAME = "loadcast-name";
const RECENT_DAYS = 30;

const KINDS = [
  [
    "override",
    "Override",
    "You judge the forecast wrong. It moves, and the models learn as usual.",
  ],
  [
    "event",
    "Event",
    "Load will really differ, as in a shutdown or demand response. The forecast moves, and the models do not learn the difference.",
  ],
];

/**
 * Each way to state a change, and the API's field for it.
 * @type {Record<string, {label: (unit: string) => string, body: (amount: number) => object}>}
 */
const CHANGES = {
  raise: { label: (unit) => `Raise by ${unit}`, body: (amount) => ({ add: amount }) },
  lower: { label: (unit) => `Lower by ${unit}`, body: (amount) => ({ add: -amount }) },
  up: { label: () => "Raise by %", body: (amount) => ({ multiply: (100 + amount) / 100 }) },
  down: { label: () => "Lower by %", body: (amount) => ({ multiply: (100 - amount) / 100 }) },
  set: { label: (unit) => `Set to ${unit}`, body: (amount) => ({ set: amount }) },
};

/** @type {Choice[]} */
const LISTS = [
  ["recent", "Recent"],
  ["all", "All"],
];

/**
 * @param {Site} site
 * @returns {Promise<import("../types.js").View>}
 */
export async function adjustView(site) {
  const dates = Array.from({ length: DAYS_AHEAD + 1 }, (_, days) => addDays(site.today, days));
  /** @type {Choice[]} */
  const days = dates.map((date) => [date, shortDay(date)]);
  const date = choice("date", [days[1], ...days]);
  const [day, adjustments, sources] = await Promise.all([
    readDay(site, date),
    get("adjustments", { site: site.id }),
    get("forecasts/sources", { site: site.id }),
  ]);
  const effect = card(
    { title: "The forecast now", note: site.unit, tools: menu("Day", days, date, setter("date")) },
    day.hours.length ? dayChart(site, day, "tall") : empty("It has no hourly curve yet."),
  );
  return {
    content: [
      heading("Adjust", "Correct the forecast for what the models cannot know."),
      row(newAdjustment(site, date), effect),
      listCard(site, adjustments),
      outsideCard(site, sources, day.forecast),
    ],
    cacheKey: [site, day, adjustments, sources],
  };
}

/**
 * @param {Site} site
 * @param {string} date the day that it starts out for
 */
function newAdjustment(site, date) {
  /** @type {(label: string, id: string, day: string) => ReturnType<typeof timeField>} */
  const midnight = (label, id, day) =>
    timeField(site, label, { id, value: `${day}T00:00`, required: true });
  const from = midnight("From", "adjust-from", date);
  const to = midnight("Until", "adjust-to", addDays(date, 1));
  const lasting = el(
    "small",
    { class: "whole", hidden: true },
    "Leave “Until” empty for a change that lasts, such as a transfer of load.",
  );
  /** @type {Choice[]} */
  const ways = Object.entries(CHANGES).map(([name, { label }]) => [name, label(site.unit)]);
  const way = select({ id: "adjust-way", name: "way" }, ways);
  /** @type {(name: string, more?: import("../lib/dom.js").Attributes) => HTMLInputElement} */
  const input = (name, more) =>
    el("input", { id: `adjust-${name}`, name, required: true, ...more });
  const amount = input("amount", { type: "number", step: "any", min: 0 });
  /** @param {Record<string, string>} values */
  const make = async ({ kind, reason, by }) => {
    const size = CHANGES[way.value].body(amount.valueAsNumber);
    const body = { kind, from: from.time(), to: to.time(), reason, by, ...size };
    const made = /** @type {Adjustment} */ (
      await send("POST", "adjustments", { site: site.id }, body)
    );
    localStorage.setItem(NAME, by);
    announce(outcome("Adjusted.", made, site), changed({ date: made.from.slice(0, 10) }));
  };
  const fields = form(
    make,
    el("fieldset", { class: "whole kinds", "aria-label": "Kind" }, KINDS.map(kindChoice)),
    from.element,
    to.element,
    lasting,
    field("Change", way),
    field("Amount", amount),
    field("Reason", input("reason")),
    field("Your name", input("by", { value: localStorage.getItem(NAME), autocomplete: "name" })),
    el("button", { id: "adjust", class: "primary" }, "Adjust the forecast"),
  );
  fields.classList.add("halves");
  fields.addEventListener("change", () => {
    const isEvent = new FormData(fields).get("kind") === "event";
    to.input.required = lasting.hidden = !isEvent;
    way.setCustomValidity(
      isEvent && way.value === "set" ? "An event raises or lowers the load." : "",
    );
    // The other ways have their sign in their name.
    amount.min = way.value === "set" ? "" : "0";
  });
  const note = `Times are those of ${site.timezone ?? "UTC"}. From 14:00 until 17:00 is three hours.`;
  return card({ title: "New adjustment", note }, fields);
}

/**
 * @param {string[]} kind
 * @param {number} index
 */
function kindChoice([value, name, meaning], index) {
  const radio = el("input", {
    id: `kind-${value}`,
    type: "radio",
    name: "kind",
    value,
    checked: !index,
  });
  return el("label", { class: "check" }, radio, el("span", {}, el("b", {}, `${name}. `), meaning));
}

/**
 * @param {string} title
 * @param {Adjustment} adjustment
 * @param {Site} site
 */
function outcome(title, adjustment, { unit, today }) {
  return notice("done", title, `${change(adjustment, unit)}, ${period(adjustment, today)}.`);
}

/**
 * @param {Site} site
 * @param {Adjustment[]} adjustments by their start
 */
function listCard(site, adjustments) {
  const wanted = choice("list", LISTS);
  const since = seconds(addDays(site.today, -RECENT_DAYS));
  const shown = adjustments.filter(
    ({ to, created, withdrawn }) =>
      wanted === "all" ||
      !(to ?? withdrawn) ||
      [to, created, withdrawn].some((time) => time && seconds(time) > since),
  );
  /** @type {(what: string, time: string, name: string | null) => HTMLElement} */
  const signature = (what, time, name) =>
    el("small", { class: "below" }, `${what} ${dayAndTime(time)}${name ? ` by ${name}` : ""}`);
  const list = table(
    "Adjustments",
    shown.toReversed(),
    [
      { name: "When", cell: (one) => period(one, site.today) },
      { name: "What", cell: (one) => change(one, site.unit) },
      {
        name: "Why, and who",
        kind: "prose",
        cell: (one) => [
          one.reason,
          signature("Made", one.created, one.created_by),
          one.withdrawn && signature("Withdrawn", one.withdrawn, one.withdrawn_by),
        ],
      },
      { name: "Action", kind: "number", cell: (one) => withdrawal(site, one) },
    ],
    ({ withdrawn }) => withdrawn !== null && "withdrawn",
  );
  const note = "Withdrawing one puts the forecast back. Who, when and why stay on record.";
  const tools = switcher("Adjustments listed", LISTS, wanted, setter("list"));
  const none = empty(adjustments.length ? `None in the last ${RECENT_DAYS} days.` : "None yet.");
  return card({ title: "Overrides and events", note, tools }, shown.length ? list : none);
}

/**
 * @param {Site} site
 * @param {Adjustment} adjustment
 */
function withdrawal(site, adjustment) {
  const { id, reason, withdrawn } = adjustment;
  if (withdrawn) return el("span", { class: "tag" }, "Withdrawn");
  const withdraw = async () => {
    const by = prompt(`To withdraw “${reason}”, give your name.`, localStorage.getItem(NAME) ?? "");
    if (by === null) return;
    await send("DELETE", `adjustments/${id}`, { site: site.id, by: by.trim() });
    localStorage.setItem(NAME, by.trim());
    announce(outcome("Withdrawn.", adjustment, site));
  };
  return form(
    withdraw,
    el("button", { id: `withdraw-${id}`, "aria-label": `Withdraw ${reason}` }, "Withdraw…"),
  );
}
