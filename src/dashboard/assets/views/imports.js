// The imports that were made, and undoing one.

import { el } from "../lib/dom.js";
import { capital, count, dayAndTime } from "../lib/format.js";
import { card, notice, table } from "../lib/ui.js";
import { form } from "../shell/actions.js";
import { announce } from "../shell/announcement.js";
import { send } from "../shell/api.js";
import { address, parameter } from "../shell/route.js";

/** @typedef {import("../types.js").Import} Import */
/** @typedef {import("../types.js").Undone} Undone */

/**
 * Says what a file stored, and offers to take it back.
 * @param {string} what
 * @param {number} [id] of the import
 */
export function importedNotice(what, id) {
  const button = id !== undefined && form(() => undo(id), el("button", {}, "Undo"));
  const made = notice("done", `Stored ${what}.`, button);
  made.classList.add("with-action");
  return made;
}

/** @param {Import[]} imports */
export function importsCard(imports) {
  /** @param {Import} one */
  const action = ({ id, name, sites, undone }) => {
    if (undone) return "Undone";
    const where = sites.length > 1 ? ` at all of its ${sites.length} sites` : "";
    const ask = () => (confirm(`Undo the import of ${name}${where}?`) ? undo(id) : undefined);
    return form(ask, el("button", { "aria-label": `Undo ${name}` }, "Undo…"));
  };
  const list = table("Imports", imports, [
    { name: "When", cell: ({ time }) => dayAndTime(time) },
    { name: "What", kind: "prose", cell: (one) => `${one.name}: ${contents(one)}` },
    { name: "Action", kind: "number", cell: action },
  ]);
  const note =
    "Undoing one brings back what it overwrote, and keeps what has been written since. The latest 20 are kept, for 30 days.";
  return imports.length > 0 && card({ title: "Recent imports", note }, list);
}

/** @param {Import} one */
function contents({ readings, weather_rows: weather, sites }) {
  const parts = [
    readings > 0 && count(readings, "reading"),
    weather > 0 && `${count(weather, "row")} of weather forecasts`,
  ];
  const where = sites.length > 1 ? `, for ${sites.length} sites` : "";
  return parts.filter(Boolean).join(" and ") + where;
}

/** @param {number} id */
async function undo(id) {
  const undone = /** @type {Undone} */ (await send("POST", `imports/${id}/undo`, {}));
  const isGone = undone.sites.some(({ site, deleted }) => deleted && site === parameter("site"));
  const message = notice("done", `Undid the import of ${undone.name}.`, outcome(undone));
  announce(message, isGone ? address({}) : undefined);
}

/** @param {Undone} undone */
function outcome({ removed, restored, kept, sites }) {
  /** @param {"settings_restored" | "settings_kept"} fate */
  const settings = (fate) => [...new Set(sites.flatMap((site) => site[fate]))].map(capital);
  const [back, staying] = [settings("settings_restored"), settings("settings_kept")];
  const deleted = sites.filter((site) => site.deleted).length;
  const sentences = [
    `Removed ${count(removed, "value")} and put back ${count(restored, "value")}.`,
    kept > 0 && `Kept ${count(kept, "value")} written since.`,
    back.length > 0 && `Settings put back: ${back.join(", ")}.`,
    staying.length > 0 && `Settings kept: ${staying.join(", ")}.`,
    deleted > 0 && `Deleted ${count(deleted, "site")} with nothing else in it.`,
  ];
  return sentences.filter(Boolean).join(" ");
}
