// The fields of a site's settings, for a new site and for a change.

import { el } from "../lib/dom.js";
import { capital } from "../lib/format.js";
import { field, select } from "../lib/ui.js";
import { get, send } from "../shell/api.js";
import { isTotal } from "../shell/sites.js";

/** @param {import("../types.js").Site} [site] */
export async function siteFields(site) {
  const [calendars, names] = await Promise.all([get("holidays"), get("timezones")]);
  /** @type {import("../lib/ui.js").Choice[]} */
  const places = calendars.map(({ code, name }) => [code, `${name} (${code})`]);
  places.sort(([, a], [, b]) => a.localeCompare(b, "en"));
  const zones = names.map(({ name }) => el("option", { value: name }));
  // The browser's zone is not filled in: it may not be the site's, and a wrong one shifts every day.
  const zone = el("input", {
    id: "timezone",
    name: "timezone",
    value: site?.timezone,
    list: "zones",
    placeholder: "Type a city, such as London",
    autocomplete: "off",
    required: true,
  });
  return [
    nameField(site),
    field("Time zone", zone),
    field(
      "Public holidays",
      select({ id: "holidays", name: "holidays" }, [["", "None"], ...places], site?.holidays),
    ),
    el("datalist", { id: "zones" }, zones),
  ];
}

/** @param {import("../types.js").Site} [site] */
export function nameField(site) {
  return field(
    "Name",
    el("input", {
      id: "label",
      name: "label",
      value: site?.label,
      maxlength: 200,
      placeholder: "Optional",
    }),
  );
}

/**
 * The id of a new site, or the fixed one of a site that exists.
 * @param {import("../types.js").Site[]} sites
 * @param {import("../types.js").Site} [site]
 */
export function idInput(sites, site) {
  const input = el("input", {
    id: "site-id",
    name: "id",
    value: site?.id ?? (sites.length ? "" : "default"),
    readonly: Boolean(site),
    required: true,
    pattern: "[A-Za-z0-9._\\-]{1,64}",
    title: "1 to 64 letters, digits, dots, dashes or underscores",
  });
  input.addEventListener("input", () => {
    const taken = sites.some(({ id }) => id === input.value);
    input.setCustomValidity(taken ? "A site has this id already." : "");
  });
  return input;
}

/**
 * The settings that a new site does without, and so takes from the daemon's defaults.
 * @param {import("../types.js").Site} site
 */
export function furtherFields(site) {
  /** @type {(name: "weather_from" | "working_days", placeholder: string) => HTMLElement} */
  const list = (name, placeholder) =>
    el("input", { id: name, name, value: site[name].join(", "), placeholder, autocomplete: "off" });
  const weekend = site.weekend.map(capital).join(" and ") || "none";
  return [
    field(
      "Weather from",
      list("weather_from", isTotal(site) ? "Its parts" : "Its own"),
      "Ids of stations, with commas.",
    ),
    field(
      "Working days",
      list("working_days", "2027-02-07, 2027-02-20"),
      `Holidays and weekends (${weekend}) that are worked.`,
    ),
    field(
      "Issue time",
      el("input", {
        id: "issue_time",
        name: "issue_time",
        type: "time",
        value: site.issue_time,
        required: true,
      }),
      "When each day's forecasts go on record.",
    ),
    !isTotal(site) && meterFields(site),
  ];
}

/** @param {import("../types.js").Site} site */
function meterFields({ hold_minutes: value, cumulative, unit }) {
  /** @type {import("../lib/ui.js").Choice[]} */
  const kinds = [
    ["false", `Power, in ${unit}`],
    ["true", `An energy register, in ${unit}h`],
  ];
  const range = { type: "number", min: 1, max: 10_080, placeholder: "It reports steadily" };
  return el(
    "div",
    { class: "fields whole" },
    field(
      "The load that is sent is",
      select({ id: "cumulative", name: "cumulative" }, kinds, String(cumulative)),
      "A register counts energy up, and load is found from its steps. What is stored stays as it is.",
    ),
    field(
      "A reading holds for, in minutes",
      el("input", { id: "hold_minutes", name: "hold_minutes", value, ...range }),
      "For a meter that reports only when the load changes: its longest silence while it works.",
    ),
  );
}

/**
 * Creates the site, or changes these settings and keeps its others.
 * @param {string} id
 * @param {Record<string, string>} values of the fields
 */
export function saveSite(id, { label, timezone, holidays, ...further }) {
  const { weather_from, working_days, issue_time, hold_minutes: hold, cumulative } = further;
  // The API takes a list as text with commas too.
  const lists = { weather_from, working_days };
  const meter = cumulative && { hold_minutes: Number(hold), cumulative: cumulative === "true" };
  const settings = {
    label: label || null,
    timezone,
    holidays: holidays || null,
    issue_time,
    ...lists,
    ...meter,
  };
  return changeSite(id, settings);
}

/**
 * @param {string} id
 * @param {object} settings as the API takes them
 */
export async function changeSite(id, settings) {
  const site = await send("PUT", `sites/${encodeURIComponent(id)}`, {}, settings);
  return /** @type {import("../types.js").Site} */ (site);
}
