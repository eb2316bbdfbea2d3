// Forms and buttons that call the API, and how their failures are shown.

import { el, fill } from "../lib/dom.js";
import { capital } from "../lib/format.js";
import { notice } from "../lib/ui.js";
import { Problem, download } from "./api.js";

/** @typedef {import("../lib/dom.js").Children} Children */

/**
 * A message of the API as a sentence.
 * @param {string} message
 */
export const sentence = (message) => capital(message).replace(/[^.?!]$/, "$&.");

/**
 * @param {string} title
 * @param {unknown} error
 */
export function failure(title, error) {
  const why = sentence(error instanceof Error ? error.message : String(error));
  if (error instanceof Problem && error.body.code === "forbidden")
    return notice("error", "Your token does not allow this.", why, " To give another, sign out.");
  return notice("error", title, why);
}

/**
 * A form that shows why its action failed. Once typed in, it holds off the page's refresh.
 * @param {(values: Record<string, string>) => Promise<void> | void} action
 * @param {...Children} children
 */
export function form(action, ...children) {
  const outcome = el("div", { class: "outcome" });
  const made = el("form", { class: "fields" }, ...children, outcome);
  made.addEventListener("input", () => made.toggleAttribute("data-unsaved", true));
  made.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (made.ariaBusy) return;
    made.ariaBusy = "true";
    fill(outcome);
    try {
      await action(valuesOf(made));
      made.removeAttribute("data-unsaved");
    } catch (error) {
      fill(outcome, failure("That did not work.", error));
    }
    made.ariaBusy = null;
  });
  return made;
}

/** @param {HTMLFormElement} source */
export function valuesOf(source) {
  const entries = [...new FormData(source)].map(([name, value]) => [name, String(value).trim()]);
  return /** @type {Record<string, string>} */ (Object.fromEntries(entries));
}

/**
 * @param {string} path
 * @param {import("./api.js").Query} query
 * @param {string} name of the file, without its ending
 */
export function csvButton(path, query, name) {
  const button = el("button", { id: `download-${path}` }, "Download CSV");
  return form(() => download(path, query, `${name}.csv`), button);
}
