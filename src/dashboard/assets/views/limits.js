// A site's upper and lower limits, and the chance that load passes them.

import { plain } from "../lib/axis.js";
import { el } from "../lib/dom.js";
import { capital, chance, shortDay } from "../lib/format.js";
import { bar, card, field, notice, table } from "../lib/ui.js";
import { form } from "../shell/actions.js";
import { announce } from "../shell/announcement.js";
import { changeSite } from "./site-fields.js";

/** @typedef {import("../types.js").Forecast} Forecast */

const SIDES = /** @type {const} */ (["upper", "lower"]);
const PASSING = { upper: "above", lower: "below" };
const BEYOND = { upper: "Over", lower: "Under" };
/** A smaller chance is not worth a mark. */
export const NOTABLE_CHANCE = 0.05;

/** @param {Forecast} day */
function risks({ limits, unit }) {
  return SIDES.flatMap((side) => {
    const limit = limits?.[side];
    if (!limit) return [];
    const name = `${PASSING[side]} ${plain(limit.value)}\u00a0${unit}`;
    return { side, name, chance: limit.chance };
  });
}

/**
 * @param {Forecast} day
 * @returns {import("../lib/ui.js").Figure[]}
 */
export const limitStats = (day) =>
  risks(day).map((risk) => [
    `${BEYOND[risk.side]} the limit`,
    chance(risk.chance),
    `Chance of load ${risk.name}`,
  ]);

/**
 * A mark for each limit that the day may well pass.
 * @param {Forecast} day
 */
export const limitTags = (day) =>
  risks(day)
    .filter((risk) => risk.chance >= NOTABLE_CHANCE)
    .map((risk) =>
      el(
        "span",
        { class: "tag error", title: `Chance of load ${risk.name}` },
        `${BEYOND[risk.side]} limit ${chance(risk.chance)}`,
      ),
    );

/**
 * @param {import("../types.js").Site} site
 * @param {Forecast[]} days
 */
export function limitsCard(site, days) {
  const columns = (days.length ? risks(days[0]) : []).map(({ name, side }) => ({
    name: capital(name),
    kind: /** @type {const} */ ("bar"),
    /** @param {Forecast} day */
    cell: ({ limits }) => bar(limits?.[side]?.chance ?? 0, chance(limits?.[side]?.chance)),
  }));
  const fields = SIDES.map((side) => {
    const name = /** @type {const} */ (`${side}_limit`);
    const attributes = { id: name, name, type: "number", step: "any", placeholder: "None" };
    return field(
      `${capital(side)} limit, ${site.unit}`,
      el("input", { ...attributes, value: site[name] }),
    );
  });
  /** @param {Record<string, string>} values */
  const save = async (values) => {
    const limits = Object.entries(values).map(([name, text]) => [name, text ? Number(text) : null]);
    await changeSite(site.id, Object.fromEntries(limits));
    announce(notice("done", "Saved the limits."));
  };
  const note = "The chance that some hour of the day passes a rating or a contract's limit.";
  const setting = form(save, fields, el("button", { id: "save-limits" }, "Save limits"));
  setting.classList.add("short");
  return card(
    { title: "Limits", note },
    columns.length > 0 &&
      table("Chances of passing the limits", days, [
        { name: "Day", cell: ({ date }) => shortDay(date) },
        ...columns,
      ]),
    setting,
  );
}
