// What the last change did, shown above the view that follows it.

import { el, fill } from "../lib/dom.js";
import { go, reload } from "./route.js";

/** @type {HTMLElement | null} */
let pending = null;

export const announcement = el("div", { class: "stack" });

/**
 * Reads the page again after a change to the data, and says what the change did.
 * @param {HTMLElement} message
 * @param {string} [target] the address to go on to
 */
export function announce(message, target) {
  pending = message;
  scrollTo(0, 0);
  if (target) go(target);
  else reload();
}

/**
 * A message outlasts the page's own refreshes, and goes when the user moves on.
 * @param {boolean} asked whether the user asked for the view that is going on screen
 */
export function showAnnouncement(asked) {
  if (asked || pending) fill(announcement, pending);
  pending = null;
}
