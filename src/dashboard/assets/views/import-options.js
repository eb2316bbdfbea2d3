// Forms for the reader's options. They are made from the daemon's questions and its description of
// itself, so an option that the reader gains needs nothing here.

import { el } from "../lib/dom.js";
import { capital } from "../lib/format.js";
import { field, select } from "../lib/ui.js";
import { form, sentence } from "../shell/actions.js";

/** @typedef {import("../types.js").Parameter} Parameter */
/** @typedef {import("../types.js").Question} Question */
/** @typedef {Record<string, string[]>} Options each option's values */

/** Parameters of the route that are not the user's to set here. */
const HIDDEN = [
  "site",
  "source",
  "dry_run",
  "import",
  "timezone",
  "holidays",
  "precision",
  "measurement",
];

/** @type {Record<string, string | undefined>} */
const CHOICE_LABELS = {
  dmy: "Day, month, year",
  mdy: "Month, day, year",
  ymd: "Year, month, day",
  C: "°C",
  F: "°F",
  true: "Yes",
  false: "No",
};

export class OptionForms {
  #parameters;
  #given;
  #apply;

  /**
   * @param {Parameter[]} parameters of the route that takes the file
   * @param {Options} given the options so far
   * @param {(options: Options) => Promise<void>} apply
   */
  constructor(parameters, given, apply) {
    this.#parameters = parameters.filter(({ name }) => !HIDDEN.includes(name));
    this.#given = given;
    this.#apply = apply;
  }

  /**
   * One form for all of a file's questions.
   * @param {Question[]} questions
   */
  questions(questions) {
    const shown = new Set(questions.map(({ option }) => option));
    const groups = questions.map((question) => {
      const related = this.#parameters.filter((other) => isRelated(other.name, question));
      const others = related.filter(({ name }) => !shown.has(name) && shown.add(name));
      const { option, choices, message } = question;
      const value = this.#isRepeatable(option) ? undefined : this.#given[option]?.[0];
      return el(
        "fieldset",
        { class: "fields whole" },
        el("legend", {}, sentence(message)),
        optionField(option, choices, value, { required: related.length === 0 }),
        others.map(({ name, schema }) =>
          optionField(
            name,
            isTag(name) && isTag(option) ? choices : (schema?.enum ?? []),
            undefined,
          ),
        ),
      );
    });
    const button = el("button", { class: "primary" }, "Continue");
    return this.#form(groups, button, (name, values) => {
      const earlier = this.#given[name] ?? [];
      if (this.#isRepeatable(name)) return [...new Set([...earlier, ...values])];
      return values.length ? values.slice(-1) : earlier;
    });
  }

  /** A form with every option of the reader. */
  all() {
    const fields = this.#parameters.flatMap(({ name, description: hint, schema }) => {
      const given = this.#given[name] ?? [];
      const values = this.#isRepeatable(name) ? [...given, undefined] : [given[0]];
      return values.map((value) => optionField(name, schema?.enum ?? [], value, { hint }));
    });
    const title = el("summary", {}, "Something read wrongly? Set how the file is read");
    const button = el("button", {}, "Read again");
    return el(
      "details",
      {},
      title,
      this.#form(fields, button, (_, values) => values),
    );
  }

  /** @param {string} option */
  #isRepeatable(option) {
    return this.#parameters.some(({ name, schema }) => name === option && schema?.type === "array");
  }

  /**
   * @param {HTMLElement[]} fields
   * @param {HTMLElement} button
   * @param {(name: string, filled: string[]) => string[]} newValues
   */
  #form(fields, button, newValues) {
    const apply = () => {
      const data = new FormData(made);
      const options = { ...this.#given };
      for (const name of new Set(data.keys())) {
        const filled = data.getAll(name).map((value) => String(value).trim());
        options[name] = newValues(name, filled.filter(Boolean));
      }
      return this.#apply(options);
    };
    const made = form(apply, fields, el("div", { class: "whole" }, button));
    return made;
  }
}

/** @param {string} name */
const isTag = (name) => name.endsWith("_tag");

/**
 * Whether an option bears on a question about another: the message offers it, or both choose tags.
 * The reader insists only on the load's tag, and would pass over the weather's.
 * @param {string} name
 * @param {Question} question
 */
function isRelated(name, { option, message }) {
  // An option of one plain word counts only with its sign, as the word may be part of a sentence.
  const mention = new RegExp(`\\b${name}${name.includes("_") ? "\\b" : "="}`);
  return name !== option && (mention.test(message) || (isTag(name) && isTag(option)));
}

/**
 * @param {string} name
 * @param {string[]} choices empty for free text
 * @param {string | undefined} value
 * @param {{hint?: string, required?: boolean}} [more]
 */
function optionField(name, choices, value, { hint, required } = {}) {
  /** @type {import("../lib/ui.js").Choice[]} */
  const labelled = ["", ...choices].map((text) => [text, CHOICE_LABELS[text] ?? text]);
  const control = choices.length
    ? select({ name, required }, labelled, value)
    : el("input", { name, required, value });
  return field(capital(name), control, hint);
}
