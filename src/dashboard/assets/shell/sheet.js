// Rows for a spreadsheet, by the clipboard or as a file. Text stays text in both.

import { el } from "../lib/dom.js";
import { save } from "./api.js";

/** @typedef {(string | number | null | undefined)[][]} Sheet */

const FIGURES = 7;

/** @param {Sheet} rows */
export async function copySheet(rows) {
  // A spreadsheet with a decimal comma would take 1234.567 for over a million.
  const decimal = (0.5).toLocaleString().includes(",") ? "," : ".";
  const text = joined(rows, "\t", decimal);
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    // A page on plain http has no `navigator.clipboard`.
    copyBySelection(text);
  }
}

/**
 * @param {Sheet} rows
 * @param {string} name of the file
 */
export function saveSheet(rows, name) {
  save(new Blob([joined(rows, ",", ".")], { type: "text/csv" }), name);
}

/** @param {string} text */
function copyBySelection(text) {
  const focused = document.activeElement;
  const holder = el("textarea", { class: "unseen", readonly: true }, text);
  document.body.append(holder);
  holder.select();
  const copied = document.execCommand("copy");
  holder.remove();
  if (focused instanceof HTMLElement) focused.focus();
  if (!copied) throw new Error("the browser does not let the page copy; download the file");
}

/**
 * @param {Sheet} rows
 * @param {string} separator
 * @param {string} decimal
 */
function joined(rows, separator, decimal) {
  /** @param {Sheet[number][number]} value */
  const cell = (value) =>
    typeof value === "number"
      ? String(Number(value.toPrecision(FIGURES))).replace(".", decimal)
      : textCell(value ?? "");
  return rows.map((row) => `${row.map(cell).join(separator)}\n`).join("");
}

/**
 * One line, with a leading `'` where it would run as a formula, as in the API's CSV.
 * @param {string} text
 */
function textCell(text) {
  const line = text.replace(/\s+/g, " ").replace(/^ ?[=+\-@]/, "'$&");
  return /[",;]/.test(line) ? `"${line.replaceAll('"', '""')}"` : line;
}
