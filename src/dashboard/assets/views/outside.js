// Forecasts that others made: adding one, and letting a source join the blend.

import { el } from "../lib/dom.js";
import { dayAndTime, fullDay, nextHour, share, shortDay } from "../lib/format.js";
import { card, field, notice, table } from "../lib/ui.js";
import { form } from "../shell/actions.js";
import { announce } from "../shell/announcement.js";
import { send } from "../shell/api.js";
import { address } from "../shell/route.js";
import { Importer } from "./importer.js";
import { changeSite } from "./site-fields.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("../types.js").Source} Source */
/** @typedef {import("../types.js").Forecast} Forecast */

/**
 * @param {Site} site
 * @param {Source[]} sources
 * @param {Forecast | null} forecast whose weights to show
 */
export function outsideCard(site, sources, forecast) {
  const href = address({ site: site.id, view: "accuracy" });
  const note = [
    "A vendor's or the grid operator's forecast is ",
    el("a", { href }, "scored beside ours"),
    ". In the blend, it gets the weight that its past errors have earned.",
  ];
  return card(
    { title: "Outside forecasts", note },
    sources.length > 0 && forecast && sourceTable(site, sources, forecast),
    upload(site, sources),
  );
}

/**
 * @param {Site} site
 * @param {Source[]} sources
 * @param {Forecast} forecast
 */
function sourceTable(site, sources, { date, outside = [] }) {
  /** @param {Source} one */
  const weight = ({ source, blended }) => {
    const joined = outside.find((one) => one.source === source);
    if (!blended) return "Scored only";
    return joined ? `Weight ${share(joined.weight)}` : "In the blend, with no weight for this day";
  };
  return table("Sources", sources, [
    {
      name: "Source",
      kind: "prose",
      cell: ({ source, from, to, issued }) => [
        el("b", {}, source),
        el(
          "small",
          { class: "below" },
          `${fullDay(from)} to ${fullDay(to)}, last issued ${dayAndTime(issued)}`,
        ),
      ],
    },
    { name: `On ${shortDay(date)}`, cell: weight },
    { name: "Action", kind: "number", cell: (one) => actions(site, one) },
  ]);
}

/**
 * @param {Site} site
 * @param {Source} one
 */
function actions(site, { source, from, to, blended }) {
  const others = site.blend_with.filter((name) => name !== source);
  /** @param {string[]} names */
  const blend = (names) => changeSite(site.id, { blend_with: names });
  const toggle = async () => {
    await blend(blended ? others : [...others, source]);
    announce(notice("done", `${source} ${blended ? "has left" : "is in"} the blend.`));
  };
  const remove = async () => {
    if (!confirm(`Remove every forecast of ${source}? This cannot be undone.`)) return;
    await send("DELETE", "forecasts", { site: site.id, source, from, to: nextHour(to) });
    if (blended) await blend(others);
    announce(notice("done", `Removed the forecasts of ${source}.`));
  };
  /** @param {string} text */
  const button = (text) => el("button", { "aria-label": `${text}: ${source}` }, text);
  return el(
    "div",
    { class: "tools" },
    form(toggle, button(blended ? "Stop blending" : "Blend")),
    form(remove, button("Remove…")),
  );
}

/**
 * @param {Site} site
 * @param {Source[]} sources
 */
function upload(site, sources) {
  const name = el("input", {
    id: "source",
    list: "sources",
    value: sources.length === 1 && sources[0].source,
    maxlength: 64,
    autocomplete: "off",
  });
  const importer = new Importer({
    route: "forecasts",
    query: () => (name.value.trim() ? { site: site.id, source: name.value.trim() } : null),
    lacking: "Name the source first.",
    example: `timestamp, load, issued\n${site.today} 14:00, 1250, ${site.today} 08:00`,
  });
  name.addEventListener("change", () => importer.retarget());
  const names = el(
    "datalist",
    { id: "sources" },
    sources.map(({ source }) => el("option", { value: source })),
  );
  const naming = form(() => importer.retarget(), field("Name of the source", name), names);
  naming.classList.add("slim");
  return el("div", { class: "stack" }, el("h3", {}, "Add a forecast"), naming, importer.element);
}
