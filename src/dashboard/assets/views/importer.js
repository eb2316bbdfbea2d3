// Takes a dropped file, shows what the daemon understood of it, and stores it once confirmed.

import { el, fill } from "../lib/dom.js";
import { capital } from "../lib/format.js";
import { field, notice, select } from "../lib/ui.js";
import { failure, form, sentence } from "../shell/actions.js";
import { Problem, get, send } from "../shell/api.js";
import { importSummary, readingsIn, rejectedRows } from "./import-summary.js";

/** @typedef {import("../types.js").Summary} Summary */

/**
 * @typedef {object} Target
 * @property {() => import("../shell/api.js").Query | null} query names the site; null if it cannot yet
 * @property {(read: Summary) => Promise<unknown>} [prepare] runs after the confirmation, before the file is stored
 * @property {(read: Summary) => void} done
 */

/** Parameters of `POST /readings` that are not the user's to set here. */
const HIDDEN_OPTIONS = ["site", "dry_run", "timezone", "holidays", "precision", "measurement"];

const DROP_PROMPT = "Drop a file here, or choose one";

/** @type {Record<string, string | undefined>} */
const CHOICE_LABELS = {
  dmy: "Day, month, year",
  mdy: "Month, day, year",
  ymd: "Year, month, day",
};

export class Importer {
  /** @type {File | undefined} */
  #file;
  /** The answers to the reader's questions, and the options set by hand.
   * @type {Record<string, string>} */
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
  element = el("div", { class: "stack" }, this.#dropZone(), this.#result);

  /** @param {Target} target */
  constructor(target) {
    this.#target = target;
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
        notice("info", "Describe the site first.", "The file is read as soon as you have."),
      );
    const query = { ...this.#options, ...site };
    fill(this.#result, el("p", { class: "note" }, "Reading the file…"));
    this.#api ??= await get("openapi.json").catch(() => null);
    const content = await send("POST", "readings", { ...query, dry_run: true }, file).then(
      (summary) => this.#confirmation(/** @type {Summary} */ (summary), query, file),
      (error) => this.#refusal(error),
    );
    if (request === this.#latestRequest)
      fill(this.#result, ...content, this.#api && this.#allOptions());
  }

  #dropZone() {
    const input = el("input", { type: "file", id: "file" });
    const forms = el("small", {}, "CSV, Excel or JSON, as your historian or market exports it");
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
   * @param {import("../shell/api.js").Query} query
   * @param {File} file
   */
  #confirmation(summary, query, file) {
    const store = async () => {
      await this.#target.prepare?.(summary);
      await send("POST", "readings", query, file);
      this.#target.done(summary);
    };
    const button = el("button", { class: "primary" }, "Import");
    const cancel = el("button", { type: "button", onclick: () => this.#take(undefined) }, "Cancel");
    const assurance = el("small", { class: "whole" }, "Nothing is stored until you confirm.");
    return [
      ...importSummary(summary, String(query.site), this.#api),
      form(store, readingsIn(summary) > 0 && button, cancel, assurance),
    ];
  }

  /** @param {unknown} error */
  #refusal(error) {
    const { questions = [], errors = [] } = error instanceof Problem ? error.body : {};
    if (!questions.length) return [failure("The file was refused.", error), rejectedRows(errors)];
    const fields = questions.map(({ option, message, choices }) => {
      const made = this.#optionField(option, choices, sentence(message), true);
      made.classList.add("whole");
      return made;
    });
    // The reader insists only on the load's tag, and would pass over the weather's.
    const tags = questions.find(({ option }) => option === "load_tag")?.choices;
    for (const { name } of this.#parameters()) {
      if (tags && name.endsWith("_tag") && !questions.some(({ option }) => option === name))
        fields.push(this.#optionField(name, tags, "If the file has one."));
    }
    const why = notice(
      "warning",
      "The file can be read in more than one way.",
      "Say which is right.",
    );
    return [why, this.#optionsForm(fields, el("button", { class: "primary" }, "Continue"))];
  }

  #parameters() {
    return this.#api?.paths["/readings"].post.parameters ?? [];
  }

  /** A form with every option of the reader. */
  #allOptions() {
    const fields = this.#parameters()
      .filter(({ name }) => !HIDDEN_OPTIONS.includes(name))
      .map(({ name, description, schema }) =>
        this.#optionField(name, schema?.enum ?? [], description),
      );
    const title = el("summary", {}, "Something read wrongly? Set how the file is read");
    return el("details", {}, title, this.#optionsForm(fields, el("button", {}, "Read again")));
  }

  /**
   * @param {string} name
   * @param {string[]} choices empty for free text
   * @param {string} [hint]
   * @param {boolean} [required]
   */
  #optionField(name, choices, hint, required) {
    const value = this.#options[name];
    const control = choices.length
      ? select(
          { name, required },
          ["", ...choices].map((text) => [text, CHOICE_LABELS[text] ?? text]),
          value,
        )
      : el("input", { name, required, value });
    return field(capital(name), control, hint);
  }

  /**
   * @param {HTMLElement[]} fields
   * @param {HTMLElement} button
   */
  #optionsForm(fields, button) {
    /** @param {Record<string, string>} values */
    const apply = (values) => {
      Object.assign(this.#options, values);
      return this.#preview();
    };
    return form(apply, fields, el("div", { class: "whole" }, button));
  }
}
