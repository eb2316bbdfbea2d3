// How every list of sites is searched and put in order.

/** Puts "feeder-9" before "feeder-10". */
export const compareNames = new Intl.Collator("en", { numeric: true }).compare;

/**
 * A test for text that holds each of the typed words, in any order and case.
 * @param {string} typed
 */
export function matcher(typed) {
  const words = typed.toLowerCase().split(/\s+/);
  return (/** @type {string} */ text) => {
    const lower = text.toLowerCase();
    return words.every((word) => lower.includes(word));
  };
}
