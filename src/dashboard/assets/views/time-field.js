// A field for a time on the site's clock. It asks which is meant where the clock shows one twice.

import { el, fill } from "../lib/dom.js";
import { DAY_SECONDS, seconds } from "../lib/format.js";
import { field } from "../lib/ui.js";

/**
 * @param {import("../types.js").Site} site
 * @param {string} label
 * @param {{id: string, value?: string, required?: boolean}} attributes
 */
export function timeField({ timezone }, label, attributes) {
  const input = el("input", { type: "datetime-local", ...attributes });
  const which = el("select", { "aria-label": "The clock shows this time twice", hidden: true });
  const element = field(label, input);
  element.append(which);
  input.addEventListener("input", () => {
    const offsets = timezone && input.value ? offsetsOf(input.value, timezone) : null;
    const isSkipped = offsets?.length === 0 && !isMidnight(input.value);
    input.setCustomValidity(isSkipped ? "The site's clock skips this time." : "");
    const choices = offsets?.length === 2 ? offsets : [];
    which.hidden = !choices.length;
    const words = ["The first time", "The second time"];
    fill(
      which,
      choices.map((value, index) => el("option", { value }, `${words[index]}, UTC${value}`)),
    );
  });
  /** The time as the API takes it, or null if there is none. */
  const time = () => {
    if (!input.value) return null;
    const offset = timezone ? which.value : "Z";
    // A date stands for its first instant, also where the clock skips midnight.
    return !offset && isMidnight(input.value) ? input.value.slice(0, 10) : input.value + offset;
  };
  return { element, input, time };
}

/** @param {string} local */
const isMidnight = (local) => local.endsWith("T00:00");

/**
 * The offsets with which a zone's clock shows a time, the earlier first. Null where the browser
 * does not know the zone, and the daemon must judge.
 * @param {string} local
 * @param {string} timeZone
 */
function offsetsOf(local, timeZone) {
  try {
    const names = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
    /** @param {number} instant */
    const offsetAt = (instant) => names.format(instant * 1000).split("GMT")[1] || "+00:00";
    const around = [-1, 1].map((days) => offsetAt(seconds(`${local}Z`) + days * DAY_SECONDS));
    return [...new Set(around)].filter((offset) => offsetAt(seconds(local + offset)) === offset);
  } catch {
    return null;
  }
}
