// Line charts, drawn by uPlot, with a legend and a readout that the keyboard can move.

import { plain } from "./axis.js";
import { el, fill, svg } from "./dom.js";

/** @typedef {(number | null | undefined)[]} Values */

/**
 * @typedef {object} Line
 * @property {string} label
 * @property {Values} values
 * @property {string} colour the name of a colour of the theme
 * @property {number[]} [dash]
 * @property {boolean} [marks] rings at each value in place of a line
 * @property {Values} [joins] values that this line goes on from, without a break
 * @property {boolean} [silent] left out of the readout
 * @property {{label: string, lower: Values, upper: Values}} [band]
 */

/**
 * A labelled stretch of the horizontal axis, or a rule where it has no `to`.
 * @typedef {{from: number, to?: number, label?: string, colour: string}} Span
 */

/**
 * @typedef {object} Chart
 * @property {string} id
 * @property {string} label what the chart shows, for a screen reader
 * @property {import("./axis.js").Axis} axis
 * @property {Line[]} lines
 * @property {import("./format.js").Format} format
 * @property {"tall" | "middle" | "low" | "strip"} [size]
 * @property {Span[]} [spans]
 * @property {(index: number) => string | null | undefined} [remark] a last line of the readout
 * @property {string} [group] charts of one group share their cursor
 * @property {boolean} [fromZero]
 * @property {boolean} [zoom] dragging zooms in, and a double click zooms out
 */

export const DASHED = [6, 3];
const COLOURS = ["accent", "warm", "green", "violet", "ink"];
const DASHES = [[], DASHED, [2, 3], [9, 3, 2, 3], [14, 4]];

/**
 * A colour and a dash for one of several lines of equal rank.
 * @param {number} index
 */
export const lineStyle = (index) => ({
  colour: COLOURS[index % COLOURS.length],
  // Shifted on each round of the colours, so that no two of the first 25 lines are alike.
  dash: DASHES[(index + Math.floor(index / COLOURS.length)) % DASHES.length],
});

/** @param {Chart} spec */
export function chart(spec) {
  const plot = new Plot(spec);
  const lines = spec.lines.filter((line) => line.values.some(isNumber));
  const legend = el("ul", { class: "legend" }, lines.flatMap(legendItems));
  return el("figure", { class: "chart" }, legend, plot);
}

/** Draws every chart again, after the theme has changed. */
export function repaint() {
  for (const plot of document.querySelectorAll("line-plot")) {
    if (plot instanceof Plot) plot.draw();
  }
}

/** Holds a uPlot for as long as it is in the document. */
class Plot extends HTMLElement {
  /** @type {uPlot | undefined} */
  #plot;
  #spec;
  #readout = el("div", { class: "readout", "aria-live": "polite", hidden: true });
  #resizes = new ResizeObserver(() => this.draw());

  /** @param {Chart} spec */
  constructor(spec) {
    super();
    this.#spec = spec;
    Object.assign(this, { id: spec.id, className: spec.size ?? "", tabIndex: 0, role: "group" });
    this.setAttribute("aria-label", `${spec.label}. The arrow keys read its values.`);
    this.addEventListener("keydown", (event) => this.#step(event));
    this.addEventListener("blur", () => this.#plot?.setCursor({ left: -10, top: -10 }));
  }

  connectedCallback() {
    this.#resizes.observe(this);
  }

  disconnectedCallback() {
    this.#resizes.disconnect();
    this.#plot?.destroy();
    this.#plot = undefined;
  }

  draw() {
    if (!this.clientWidth) return;
    const { axis, lines } = this.#spec;
    const edges = lines.flatMap(({ band }) => (band ? [band.upper, band.lower] : []));
    const columns = [...lines.map(joined), ...edges];
    const data = columns.map((values) => values.map((value) => value ?? null));
    const settings = options(this.#spec, this.clientWidth, this.clientHeight);
    settings.hooks = { ...settings.hooks, setCursor: [(plot) => this.#read(plot)] };
    this.#plot?.destroy();
    this.#plot = new uPlot(settings, [axis.values, ...data], this);
    this.#plot.over.append(this.#readout);
  }

  /** @param {uPlot} plot */
  #read(plot) {
    const { idx: index, left = 0 } = plot.cursor;
    this.#readout.hidden = !isNumber(index);
    if (!isNumber(index)) return;
    const { axis, lines, format, remark } = this.#spec;
    const rows = lines.flatMap(({ label, values, band, silent }) => [
      !silent && isNumber(values[index]) && readoutRow(label, format(values[index])),
      band &&
        isNumber(band.lower[index]) &&
        readoutRow(band.label, `${format(band.lower[index])} to ${format(band.upper[index])}`),
    ]);
    fill(this.#readout, el("strong", {}, axis.describe(index)), rows, remark?.(index));
    const width = this.#readout.offsetWidth;
    const room = plot.over.clientWidth;
    const beside = left > room / 2 ? left - width - 12 : left + 12;
    this.#readout.style.left = `${Math.max(Math.min(beside, room - width), -40)}px`;
  }

  /** @param {KeyboardEvent} event */
  #step(event) {
    const { values } = this.#spec.axis;
    const plot = this.#plot;
    /** @type {Record<string, number | undefined>} */
    const moves = { ArrowLeft: -1, ArrowRight: 1, PageUp: -24, PageDown: 24, Home: -1e9, End: 1e9 };
    const move = moves[event.key];
    if (!plot || !move) return;
    event.preventDefault();
    const index = Math.max(0, Math.min(values.length - 1, (plot.cursor.idx ?? -1) + move));
    plot.setCursor({ left: plot.valToPos(values[index], "x"), top: 0 });
  }
}

customElements.define("line-plot", Plot);

/**
 * @param {Chart} spec
 * @param {number} width
 * @param {number} height
 * @returns {uPlot.Options}
 */
function options(spec, width, height) {
  const { axis, lines } = spec;
  const { ticks } = axis;
  const style = getComputedStyle(document.documentElement);
  const rem = parseFloat(style.fontSize);
  const banded = lines.filter((line) => line.band);
  const grid = { stroke: colour("grid"), width: Math.max(1, Math.floor(0.06 * rem)) };
  const font = `${0.8 * rem}px ${style.fontFamily}`;
  const common = { stroke: colour("muted"), font, grid, ticks: { show: false } };
  /** @type {uPlot.Series} */
  const edge = { width: 0, points: { show: false } };
  // A strip borrows the labels of the chart above it.
  const strip = spec.size === "strip";
  return {
    width,
    height,
    padding: [0.6 * rem, 1.2 * rem, 0, 0],
    legend: { show: false },
    cursor: {
      y: false,
      points: { show: false },
      drag: { x: Boolean(spec.zoom), y: false },
      sync: spec.group ? { key: spec.group } : undefined,
    },
    scales: {
      x: { time: false },
      y: spec.fromZero ? { range: (_plot, _min, max) => [0, (max || 1) * 1.08] } : {},
    },
    series: [{}, ...lines.map((line) => series(line, rem)), ...banded.flatMap(() => [edge, edge])],
    bands: banded.map((line, index) => ({
      series: [lines.length + 2 * index + 1, lines.length + 2 * index + 2],
      fill: colour(line.colour, 0.17),
    })),
    axes: [
      {
        ...common,
        size: (strip ? 0.5 : 1.9) * rem,
        // The first label would otherwise touch the lowest one of the other axis.
        gap: 0.65 * rem,
        space: 4.5 * rem,
        splits: ticks && ((_plot, _axis, from, to) => ticks(from, to, width / (5 * rem))),
        values: (_plot, splits) => splits.map((value) => (strip ? "" : axis.tick(value))),
      },
      {
        ...common,
        size: 3.7 * rem,
        space: (strip ? 1.1 : 2.2) * rem,
        values: (_plot, splits) => splits.map(plain),
      },
    ],
    hooks: { drawAxes: [(plot) => drawSpans(plot, spec.spans ?? [], rem)] },
  };
}

/**
 * @param {Line} line
 * @param {number} rem
 * @returns {uPlot.Series}
 */
function series({ colour: name, dash, marks, values }, rem) {
  const scale = rem / 15;
  const stroke = colour(name);
  if (marks) {
    // Many rings at full size would hide each other and the lines behind them.
    const size = (values.filter(isNumber).length > 100 ? 5 : 8) * scale;
    const points = { show: true, size, width: size / 4, fill: colour("surface") };
    return { stroke, paths: () => null, points };
  }
  // A value between two gaps has no line to show it.
  const alone = values.flatMap((value, index) =>
    isNumber(value) && !isNumber(values[index - 1]) && !isNumber(values[index + 1]) ? index : [],
  );
  return {
    stroke,
    width: (values.length > 330 ? 1.4 : 1.8) * scale,
    dash: dash?.map((length) => length * scale * uPlot.pxRatio),
    points: { show: false, filter: alone.length ? alone : null, size: 5 * scale, fill: stroke },
  };
}

/**
 * @param {uPlot} plot
 * @param {Span[]} spans
 * @param {number} rem
 */
function drawSpans(plot, spans, rem) {
  const { ctx, bbox } = plot;
  const unit = rem * uPlot.pxRatio;
  const edge = bbox.left + bbox.width;
  /** Where the last label on each line ends, so that neighbours stand below each other. */
  const taken = [0, 0, 0];
  ctx.save();
  ctx.font = `600 ${0.73 * unit}px ${getComputedStyle(document.body).fontFamily}`;
  Object.assign(ctx, { textAlign: "left", textBaseline: "bottom" });
  for (const { from, to, label = "", colour: name } of spans.toSorted((a, b) => a.from - b.from)) {
    const isRule = to === undefined;
    const start = plot.valToPos(from, "x", true);
    const end = isRule ? start + uPlot.pxRatio : plot.valToPos(to, "x", true);
    const [left, right] = [Math.max(bbox.left, start), Math.min(edge, end)];
    if (right <= left) continue;
    ctx.fillStyle = colour(name, isRule ? 1 : 0.13);
    ctx.fillRect(left, bbox.top, right - left, bbox.height);
    const { width } = ctx.measureText(label);
    const at = Math.min(left + 0.3 * unit, edge - width);
    const line = taken.findIndex((used) => used < at);
    ctx.fillStyle = colour(name);
    if (isRule) {
      ctx.fillText(label, at, bbox.top + bbox.height - 0.2 * unit);
    } else if (line >= 0) {
      ctx.fillText(label, at, bbox.top + (line + 1) * unit);
      taken[line] = at + width + 0.5 * unit;
    }
  }
  ctx.restore();
}

/** @param {Line} line */
function joined({ values, joins }) {
  const before = values.findIndex(isNumber) - 1;
  return joins && before >= 0 ? values.with(before, joins[before]) : values;
}

/** @param {Line} line */
function legendItems({ label, colour: name, dash, marks, band }) {
  /** @type {(text: string, shape: SVGElement) => HTMLElement} */
  const item = (text, shape) => {
    const attributes = {
      viewBox: "0 0 22 10",
      "aria-hidden": "true",
      style: { color: `var(--${name})` },
    };
    return el("li", {}, svg("svg", attributes, shape), text);
  };
  const shape = marks
    ? svg("circle", { cx: 11, cy: 5, r: 3.5 })
    : svg("path", { d: "M0 5H22", "stroke-dasharray": dash?.join(" ") || null });
  const area = band ? [item(band.label, svg("rect", { width: 22, height: 10, rx: 2 }))] : [];
  return [item(label, shape), ...area];
}

/**
 * @param {string} name
 * @param {string} value
 */
function readoutRow(name, value) {
  return el("div", {}, el("span", {}, name), el("b", {}, value));
}

/**
 * A colour of the present theme, in a form that a canvas takes.
 * @param {string} name
 * @param {number} [opacity]
 */
function colour(name, opacity = 1) {
  const probe = document.body.appendChild(el("i", { style: { color: `var(--${name})` } }));
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color.replace(/^rgb\((.*)\)$/, `rgba($1, ${opacity})`);
}

/**
 * @param {unknown} value
 * @returns {value is number}
 */
function isNumber(value) {
  return typeof value === "number";
}
