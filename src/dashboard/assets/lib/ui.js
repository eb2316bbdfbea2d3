// The parts that views are made of.

import { el } from "./dom.js";

/** @typedef {import("./dom.js").Children} Children */
/** @typedef {[value: string, label: string]} Choice */
/** @typedef {[name: string, value: Children, detail?: Children]} Figure */

/**
 * The title of a view.
 * @param {string} title
 * @param {Children} note
 * @param {Children} [tools]
 */
export function heading(title, note, tools) {
  const words = el("div", {}, el("h1", {}, title), note && el("p", { class: "note" }, note));
  return el("header", { class: "heading" }, words, tools && el("div", { class: "tools" }, tools));
}

/**
 * @param {{title: string, note?: Children, tools?: Children}} head
 * @param {...Children} body
 */
export function card({ title, note, tools }, ...body) {
  const words = el("div", {}, el("h2", {}, title), note && el("p", { class: "note" }, note));
  const header = el("header", {}, words, tools && el("div", { class: "tools" }, tools));
  return el("section", { class: "card", "aria-label": title }, header, ...body);
}

/**
 * Cards side by side, as far as the width allows.
 * @param {...Children} cards
 */
export const row = (...cards) => el("div", { class: "row" }, ...cards);

/** @param {...Children} text */
export const empty = (...text) => el("p", { class: "empty" }, ...text);

/**
 * Named figures.
 * @param {(Figure | null | false)[]} figures
 */
export function stats(figures) {
  const items = figures.flatMap((figure) => {
    if (!figure) return [];
    const [name, value, detail] = figure;
    const note = detail && el("dd", { class: "note" }, detail);
    return el("div", {}, el("dt", {}, name), el("dd", { class: "figure" }, value), note);
  });
  return el("dl", { class: "stats" }, items);
}

/**
 * A message whose kind shows in its sign as well as its colour.
 * @param {"warning" | "error" | "info" | "done"} kind
 * @param {string} title
 * @param {...Children} text
 */
export function notice(kind, title, ...text) {
  const sign = { warning: "!", error: "×", info: "i", done: "✓" }[kind];
  return el(
    "div",
    { class: `notice ${kind}`, role: kind === "error" ? "alert" : "status" },
    el("span", { class: "sign", "aria-hidden": "true" }, sign),
    el("div", {}, el("strong", {}, title), " ", ...text),
  );
}

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} name
 * @property {(row: Row) => Children} cell
 * @property {"number" | "bar" | "words" | "prose" | "aside" | "number aside"} [kind]
 */

/**
 * @template Row
 * @param {string} label
 * @param {Row[]} rows
 * @param {(Column<Row> | false)[]} wanted
 * @param {(row: Row) => "current" | "adjusted" | "withdrawn" | false} [mark]
 */
export function table(label, rows, wanted, mark) {
  const columns = wanted.flatMap((column) => column || []);
  const head = columns.map(({ name, kind }) => el("th", { class: kind, scope: "col" }, name));
  const body = rows.map((item) => {
    const cells = columns.map(({ cell, kind }) => el("td", { class: kind }, cell(item)));
    const marked = mark?.(item);
    return el("tr", { class: marked, "aria-current": marked === "current" && "true" }, cells);
  });
  return el(
    "div",
    { class: "scroll", tabindex: 0, role: "group", "aria-label": label },
    el("table", {}, el("thead", {}, el("tr", {}, head)), el("tbody", {}, body)),
  );
}

/**
 * A bar in a table, after its figure.
 * @param {number} fraction of the full length
 * @param {string} text
 */
export function bar(fraction, text) {
  const track = el("span", { class: "track" }, el("i", { style: { "--size": fraction || 0 } }));
  return el("span", { class: "meter" }, el("span", {}, text), track);
}

/**
 * A column chart with each figure above its column.
 * @param {string} label
 * @param {{name: string, value: number, text: string, hint?: string}[]} items
 */
export function columns(label, items) {
  const tallest = Math.max(...items.map(({ value }) => value)) || 1;
  const column = items.map(({ name, value, text, hint }) =>
    el(
      "li",
      { title: hint, style: { "--size": value / tallest } },
      el("span", { class: "value" }, text),
      el("i", {}),
      el("span", { class: "name" }, name),
    ),
  );
  return el("ol", { class: "columns", tabindex: 0, "aria-label": label }, column);
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [hint]
 */
export function field(label, control, hint) {
  const named = el("label", {}, el("span", {}, label), control);
  return el("div", { class: "field" }, named, hint && el("small", {}, hint));
}

/**
 * @param {import("./dom.js").Attributes} attributes
 * @param {Choice[]} choices
 * @param {string | null} [chosen]
 */
export function select(attributes, choices, chosen) {
  const options = choices.map(([value, label]) =>
    el("option", { value, selected: value === chosen }, label),
  );
  return el("select", attributes, options);
}

/**
 * A labelled menu that acts at once.
 * @param {string} label
 * @param {Choice[]} choices
 * @param {string} chosen
 * @param {(value: string) => void} choose
 */
export function menu(label, choices, chosen, choose) {
  const control = select({ id: `menu-${label}`.replaceAll(" ", "-") }, choices, chosen);
  control.addEventListener("change", () => choose(control.value));
  return field(label, control);
}

/**
 * A few choices in a row, of which one is on.
 * @param {string} label
 * @param {Choice[]} choices
 * @param {string} chosen
 * @param {(value: string) => void} choose
 */
export function switcher(label, choices, chosen, choose) {
  const buttons = choices.map(([value, text]) => {
    const id = `switch-${label}-${value}`.replaceAll(" ", "-");
    const pressed = String(value === chosen);
    return el("button", { id, "aria-pressed": pressed, onclick: () => choose(value) }, text);
  });
  return el("div", { class: "switcher", role: "group", "aria-label": label }, buttons);
}

/** @type {[import("../types.js").Measure, string][]} */
export const MEASURES = [
  ["peak", "Peak"],
  ["average", "Average"],
];
