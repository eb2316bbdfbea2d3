// What is on screen is named by the address, so that it can be bookmarked and sent on.

import { encode } from "./api.js";

/** @typedef {import("./api.js").Query} Query */

/** @param {string} name */
export const parameter = (name) => new URLSearchParams(location.search).get(name);

/**
 * The parameter if it is one of the choices, and otherwise the first of them.
 * @template {string} Value
 * @param {string} name
 * @param {(readonly [Value, string])[]} choices
 */
export function choice(name, choices) {
  return (choices.find(([value]) => value === parameter(name)) ?? choices[0])[0];
}

/**
 * The parameter if it is a date, and no later than `last`.
 * @param {string} name
 * @param {string} last
 */
export function dateParameter(name, last) {
  const date = parameter(name) ?? "";
  return /^\d{4}-\d\d-\d\d$/.test(date) && Date.parse(date) <= Date.parse(last) ? date : null;
}

/** @param {Query} query */
export const address = (query) => `?${encode(query)}`;

/**
 * The present address with some parameters changed.
 * @param {Query} changes
 */
export function changed(changes) {
  return address({ ...Object.fromEntries(new URLSearchParams(location.search)), ...changes });
}

/** @param {string} target an address of this page */
export function go(target) {
  history.pushState(null, "", target);
  reload();
}

/**
 * Notes in the address what a view has changed by itself. Nothing is read again.
 * @param {Query} changes
 */
export function amend(changes) {
  history.replaceState(null, "", changed(changes));
}

/** Reads the present view again, after a change to the data. */
export function reload() {
  dispatchEvent(new Event("routechange"));
}

/**
 * A handler for a control that sets one parameter.
 * @param {string} name
 */
export const setter = (name) => (/** @type {string} */ value) => go(changed({ [name]: value }));

/**
 * Calls `show` whenever the address changes, by a link, a control or the browser's history.
 * @param {() => void} show
 */
export function follow(show) {
  addEventListener("routechange", show);
  addEventListener("popstate", show);
  addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest('a[href^="?"]');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    go(link.getAttribute("href") ?? "?");
  });
}
