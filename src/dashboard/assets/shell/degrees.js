// Temperatures in the unit that the user has chosen. The API speaks only °C.

import { number, suffixed } from "../lib/format.js";

/** @typedef {number | null | undefined} Reading */

const UNIT = "loadcast-degrees";

/** The places where the API's sentences give a difference of temperature, and a temperature. */
const DIFFERENCE =
  /(?<=response to |corrected by |(?:colder|warmer|the same) \()([+-]?)([\d.]+) °C/g;
const LEVEL = /(?<=temperature of |suggest |reads |\()(-?[\d.]+) °C/g;

class Scale {
  #zero;

  /**
   * @param {"C" | "F"} letter as the reader's `temperature_unit` takes it
   * @param {number} perCelsius its degrees in a difference of 1 °C
   * @param {number} zero what it shows at 0 °C
   */
  constructor(letter, perCelsius, zero) {
    this.letter = letter;
    this.unit = `°${letter}`;
    this.perCelsius = perCelsius;
    this.#zero = zero;
  }

  /**
   * @template {Reading} Value
   * @param {Value} celsius
   */
  of(celsius) {
    const known = typeof celsius === "number";
    return /** @type {Value} */ (known ? celsius * this.perCelsius + this.#zero : celsius);
  }

  /**
   * Writes a value that is on this scale already.
   * @type {import("../lib/format.js").Format}
   */
  format = (value) => suffixed(number(value, 1), `\u00a0${this.unit}`);

  /** @param {Reading} celsius */
  text(celsius) {
    return this.format(this.of(celsius));
  }

  /**
   * A day's high and low, in whole degrees.
   * @param {Reading} high °C
   * @param {Reading} low °C
   */
  range(high, low) {
    return `${number(this.of(high))}° / ${number(this.of(low))}°`;
  }

  /**
   * A sentence of the API on this scale. A figure that could be either a temperature or a
   * difference stays in °C, and so does a sentence about a mistaken unit.
   * @param {string} sentence
   */
  reword(sentence) {
    if (this.letter === "C" || sentence.includes("°F")) return sentence;
    return sentence
      .replace(
        DIFFERENCE,
        (_, sign, size) => sign.replace("-", "−") + this.format(size * this.perCelsius),
      )
      .replace(LEVEL, (_, celsius) => this.text(Number(celsius)));
  }
}

const CELSIUS = new Scale("C", 1, 0);
const FAHRENHEIT = new Scale("F", 1.8, 32);

export let degrees = localStorage.getItem(UNIT) === "F" ? FAHRENHEIT : CELSIUS;

export function switchDegrees() {
  degrees = degrees === CELSIUS ? FAHRENHEIT : CELSIUS;
  localStorage.setItem(UNIT, degrees.letter);
}
