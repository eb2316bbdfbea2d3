// Takes a dropped file or pasted rows, shows what the daemon understood, and stores it once
// confirmed.

import { el, fill } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { field, notice } from "../lib/ui.js";
import { failure, form } from "../shell/actions.js";
import { announce } from "../shell/announcement.js";
import { Problem, get, send } from "../shell/api.js";
import { degrees } from "../shell/degrees.js";
import { OptionForms } from "./import-options.js";
import { importSummary, readingsIn, rejectedRows } from "./import-summary.js";
import { importedNotice } from "./imports.js";

/** @typedef {import("../shell/api.js").Query} Query */
/** @typedef {import("../types.js").Summary} Summary */

/**
 * @typedef {object} Target
 * @property {keyof ROUTES} route
 * @property {() => Query | null} query names the site; null if it cannot yet
 * @property {string} [lacking] what to do while it cannot
 * @property {string} [example] rows to show in a field for pasting, which is absent without them
 * @property {(read: Summary) => Promise<Query>} [prepare] runs after the confirmation, and gives
 *   further parameters to store the file with
 * @property {(read: Summary) => string} [next] the address to go on to
 */

const DROP_PROMPT = "Drop a file here, or choose one";
const FORMS = "CSV, Excel, JSON or Parquet";
const METER_FORMS = "CSV, Excel, JSON, Parquet, NEM12 or Green Button XML";

/** What each route calls a row, the forms that suit it, and whether what it stores can be undone. */
const ROUTES = {
  readings: { noun: "reading", forms: METER_FORMS, isImport: true },
  weather: { noun: "weather row", forms: FORMS, isImport: true },
  forecasts: { noun: "forecast row", forms: FORMS, isImport: false },
};

/** The reader takes temperatures with no unit as °C, which someone who works in °F would not. */
const WHICH_DEGREES = {
  option: "temperature_unit",
  message: "the temperatures name no unit",
  choices: ["F", "C"],
};

export class Importer {
  /** @type {File | undefined} */
  #file;
  /** The answers to the reader's questions, and the options set by hand.
   * @type {import("./import-options.js").Options} */
  #options = {};
  #latestRequest = 0;
  /** The target as it was when the file was last read. */
  #readFor = "";
  #target;
  /** The daemon's description of itself, which lists the reader's options and the variables.
   * @type {import("../types.js").OpenApi | null} */
  #api = null;
  #name = el("strong", {}, DROP_PROMPT);
  #result = el("div", { class: "stack", "aria-live": "polite" });
  element = el("div", { class: "stack" });

  /** @param {Target} target */
  constructor(target) {
    this.#target = target;
    const { example } = target;
    const ways = example
      ? el("div", { class: "ways" }, this.#pasteField(example), this.#dropZone())
      : this.#dropZone();
    fill(this.element, ways, this.#result);
  }

  /** Reads the file again if the target has changed. */
  retarget() {
    if (JSON.stringify(this.#target.query()) !== this.#readFor) this.#preview();
  }

  /** Has the daemon read the file without storing it. */
  async #preview() {
    const file = this.#file;
    const request = ++this.#latestRequest;
    if (!file) return fill(this.#result);
    const site = this.#target.query();
    this.#readFor = JSON.stringify(site);
    if (!site)
      return fill(
        this.#result,
        notice("info", this.#target.lacking ?? "", "The file is read as soon as you have."),
      );
    const query = { ...this.#options, ...site };
    fill(this.#result, el("p", { class: "note" }, "Reading the file…"));
    this.#api ??= await get("openapi.json").catch(() => null);
    const content = await send("POST", this.#target.route, { ...query, dry_run: true }, file).then(
      (summary) => this.#confirmation(/** @type {Summary} */ (summary), query, file),
      (error) => this.#refusal(error),
    );
    if (request === this.#latestRequest)
      fill(this.#result, ...content, this.#api && this.#optionForms().all());
  }

  /** @param {string} example */
  #pasteField(example) {
    const text = el("textarea", {
      id: "pasted",
      rows: 3,
      placeholder: example,
      required: true,
      spellcheck: "false",
      wrap: "off",
    });
    const read = () => this.#take(new File([text.value], "Pasted rows"));
    return form(
      read,
      field("Paste from a spreadsheet", text),
      el("div", { class: "whole" }, el("button", { id: "read-pasted" }, "Read the rows")),
    );
  }

  #dropZone() {
    const input = el("input", { type: "file", id: "file" });
    const forms = el("small", {}, `${ROUTES[this.#target.route].forms}, also in a .zip or .gz`);
    const zone = el("label", { class: "drop" }, input, this.#name, forms);
    input.addEventListener("change", () => {
      this.#take(input.files?.[0]);
      // So that choosing the same file again, after mending it, is a change.
      input.value = "";
    });
    for (const type of ["dragover", "dragleave", "drop"]) {
      zone.addEventListener(type, (event) => {
        event.preventDefault();
        zone.classList.toggle("over", type === "dragover");
      });
    }
    zone.addEventListener("drop", (event) => this.#take(event.dataTransfer?.files[0]));
    return zone;
  }

  /** @param {File | undefined} file */
  #take(file) {
    this.#file = file;
    this.#options = {};
    this.#name.textContent = file?.name ?? DROP_PROMPT;
    this.element.toggleAttribute("data-unsaved", Boolean(file));
    this.#preview();
  }

  /**
   * @param {Summary} summary
   * @param {Query} query
   * @param {File} file
   */
  #confirmation(summary, query, file) {
    const isBare = summary.columns.some(
      ({ role, unit }) => role.startsWith("temperature") && !unit,
    );
    if (isBare && degrees.letter === "F" && !query.temperature_unit)
      return this.#questions([WHICH_DEGREES]);
    const { route, prepare, next } = this.#target;
    const { noun, isImport } = ROUTES[route];
    const store = async () => {
      const further = { ...(await prepare?.(summary)), import: isImport ? file.name : null };
      const answer = await send("POST", route, { ...query, ...further }, file);
      const { import: id } = /** @type {import("../types.js").Stored} */ (answer);
      this.#take(undefined);
      announce(importedNotice(count(readingsIn(summary), noun), id), next?.(summary));
    };
    const button = el("button", { class: "primary" }, "Import");
    const cancel = el("button", { type: "button", onclick: () => this.#take(undefined) }, "Cancel");
    const assurance = el("small", { class: "whole" }, "Nothing is stored until you confirm.");
    return [
      ...importSummary(summary, String(query.site), this.#api, noun),
      form(store, readingsIn(summary) > 0 && button, cancel, assurance),
    ];
  }

  /** @param {unknown} error */
  #refusal(error) {
    const { questions = [], errors = [] } = error instanceof Problem ? error.body : {};
    if (questions.length) return this.#questions(questions);
    const isUnit = errors.some(({ message }) => message.includes(WHICH_DEGREES.option));
    if (isUnit && !this.#options.temperature_unit?.length) return this.#questions([WHICH_DEGREES]);
    return [failure("The file was refused.", error), rejectedRows(errors)];
  }

  /** @param {import("../types.js").Question[]} questions */
  #questions(questions) {
    const ask =
      questions.length > 1 ? `Answer these ${questions.length} questions.` : "Say which is right.";
    const why = notice("warning", "The file can be read in more than one way.", ask);
    return [why, this.#optionForms().questions(questions)];
  }

  #optionForms() {
    const parameters = this.#api?.paths[`/${this.#target.route}`].post.parameters ?? [];
    return new OptionForms(parameters, this.#options, (options) => {
      this.#options = options;
      return this.#preview();
    });
  }
}
