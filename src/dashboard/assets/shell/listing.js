// A long table that is filtered, sorted and drawn a page at a time. The address keeps its state.

import { byId, el, fill, refill } from "../lib/dom.js";
import { number } from "../lib/format.js";
import { empty } from "../lib/ui.js";
import { amend, parameter } from "./route.js";
import { compareNames, matcher } from "./search.js";

/** @typedef {import("../lib/dom.js").Children} Children */

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} key its name in the address
 * @property {string} name
 * @property {(row: Row) => Children} cell
 * @property {(row: Row) => string | number | null | undefined} value what it is sorted by
 * @property {"number" | "bar" | "words"} kind words start from A, and the others from the highest
 * @property {string} [hint]
 */

/**
 * @template Row
 * @typedef {object} Spec
 * @property {string} label what the rows are, such as "Sites"
 * @property {Row[]} rows in the order that settles ties
 * @property {Column<Row>[]} columns
 * @property {string} sort the key of the column that sorts it until another is chosen
 * @property {(row: Row) => string} text what the filter looks in
 */

const PAGE_ROWS = 50;

/**
 * @template Row
 * @param {Spec<Row>} spec
 */
export function listing(spec) {
  const { label, rows, columns, text } = spec;
  const frame = el("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": label });
  const pager = el("div", { class: "tools" });
  const footer = el("div", { class: "tools" });
  const tally = el("span", { class: "note", role: "status" });
  const prompt = `Filter the ${label.toLowerCase()}`;
  /** @type {HTMLInputElement} */
  const search = el("input", {
    id: "find",
    type: "search",
    value: parameter("find"),
    placeholder: prompt,
    "aria-label": prompt,
    autocomplete: "off",
    oninput: () => change({ find: search.value, page: null }),
  });
  /** @param {import("./api.js").Query} changes */
  const change = (changes) => {
    amend(changes);
    draw();
  };
  /** @param {number} page */
  const readOn = (page) => {
    change({ page });
    pager.scrollIntoView({ block: "center" });
    byId("page-after").focus();
  };
  const draw = () => {
    const matches = matcher(search.value);
    const order = chosenOrder(spec);
    const found = sorted(
      rows.filter((row) => matches(text(row))),
      order,
    );
    const pages = Math.max(1, Math.ceil(found.length / PAGE_ROWS));
    const page = Math.min(Math.max(Math.trunc(Number(parameter("page"))) || 1, 1), pages);
    const skipped = (page - 1) * PAGE_ROWS;
    const shown = found.slice(skipped, skipped + PAGE_ROWS);
    const head = columns.map((column) => header(column, order, change));
    const body = shown.map((row) => line(row, columns));
    refill(
      frame,
      el("table", {}, el("thead", {}, el("tr", {}, head)), el("tbody", {}, body)),
      !found.length && empty("Nothing matches the filter."),
    );
    refill(pager, pages > 1 && pageButtons(page, pages, change));
    fill(
      footer,
      page < pages && el("button", { onclick: () => readOn(page + 1) }, "Show the next rows"),
    );
    fill(tally, extent(skipped, shown.length, found.length, rows.length));
  };
  draw();
  return el(
    "div",
    { class: "listing" },
    el("div", { class: "tools" }, search, tally, pager),
    frame,
    footer,
  );
}

/**
 * @template Row
 * @typedef {{column: Column<Row>, direction: "ascending" | "descending"}} Order
 */

/** @param {{kind: string}} column */
const firstDirection = ({ kind }) => (kind === "words" ? "ascending" : "descending");

/**
 * @template Row
 * @param {Spec<Row>} spec
 * @returns {Order<Row>}
 */
function chosenOrder({ columns, sort }) {
  /** @param {string | null} wanted */
  const find = (wanted) => columns.find(({ key }) => key === wanted);
  const column = find(parameter("sort")) ?? find(sort) ?? columns[0];
  const asked = parameter("order");
  const isKnown = asked === "ascending" || asked === "descending";
  return { column, direction: isKnown ? asked : firstDirection(column) };
}

/**
 * Rows with no value come last in both directions.
 * @template Row
 * @param {Row[]} rows
 * @param {Order<Row>} order
 */
function sorted(rows, { column, direction }) {
  const sign = direction === "ascending" ? 1 : -1;
  return rows
    .map((row) => ({ row, value: column.value(row) ?? null }))
    .sort(({ value: a }, { value: b }) => {
      if (a === null || b === null) return Number(a === null) - Number(b === null);
      return sign * (typeof a === "string" ? compareNames(a, String(b)) : a - Number(b));
    })
    .map(({ row }) => row);
}

/**
 * @template Row
 * @param {Column<Row>} column
 * @param {Order<Row>} order
 * @param {(changes: import("./api.js").Query) => void} change
 */
function header(column, order, change) {
  const { key, name, kind, hint } = column;
  const now = column === order.column && order.direction;
  const reversed = now === "ascending" ? "descending" : "ascending";
  const onclick = () => change({ sort: key, order: now ? reversed : null, page: null });
  const button = el("button", { id: `sort-${key}`, title: hint, onclick }, name);
  return el("th", { class: kind, scope: "col", "aria-sort": now }, button);
}

/**
 * A phone shows each cell under its column's name.
 * @template Row
 * @param {Row} row
 * @param {Column<Row>[]} columns
 */
function line(row, columns) {
  const cells = columns.map(({ key, name, kind, cell }) =>
    el("td", { class: kind, "data-key": key, "data-name": name }, cell(row)),
  );
  return el("tr", {}, cells);
}

/**
 * @param {number} page
 * @param {number} pages
 * @param {(changes: import("./api.js").Query) => void} change
 */
function pageButtons(page, pages, change) {
  /** @type {(id: string, label: string, to: number, sign: string) => HTMLElement} */
  const button = (id, label, to, sign) => {
    const exists = to >= 1 && to <= pages;
    // A button that was really disabled would drop the keyboard's focus at either end.
    const state = { "aria-label": label, "aria-disabled": !exists && "true" };
    return el("button", { id, ...state, onclick: () => exists && change({ page: to }) }, sign);
  };
  return [
    button("page-before", "Previous page", page - 1, "←"),
    button("page-after", "Next page", page + 1, "→"),
  ];
}

/**
 * Says which rows are on screen.
 * @param {number} skipped on the pages before
 * @param {number} shown
 * @param {number} found by the filter
 * @param {number} all
 */
function extent(skipped, shown, found, all) {
  if (shown === found) return `${number(found)} of ${number(all)}`;
  const range = `${number(skipped + 1)} to ${number(skipped + shown)}`;
  return `${range} of ${number(found)}${found < all ? " found" : ""}`;
}
