// Periods that an operator keeps from the models.

import { byId, el } from "../lib/dom.js";
import { dayAndTime } from "../lib/format.js";
import { card, field, table } from "../lib/ui.js";
import { form } from "../shell/actions.js";
import { send } from "../shell/api.js";
import { reload } from "../shell/route.js";
import { timeField } from "./time-field.js";

/** @typedef {import("../types.js").Exclusion} Exclusion */

/**
 * @param {import("../types.js").Site} site
 * @param {Exclusion[]} exclusions
 */
export function exclusionsCard(site, exclusions) {
  const query = { site: site.id };
  const from = timeField(site, "From", { id: "exclude-from", required: true });
  const to = timeField(site, "Until", { id: "exclude-to", required: true });
  const adding = form(
    ({ reason }) =>
      send("POST", "exclusions", query, { from: from.time(), to: to.time(), reason }).then(reload),
    from.element,
    to.element,
    field(
      "Reason",
      el("input", {
        id: "exclude-reason",
        name: "reason",
        placeholder: "Storm, outage, load transfer",
      }),
    ),
    el("button", { id: "exclude" }, "Exclude"),
  );
  /** @param {Exclusion} exclusion */
  const removal = ({ id }) =>
    form(() => send("DELETE", `exclusions/${id}`, query).then(reload), el("button", {}, "Remove"));
  const list = table("Excluded periods", exclusions, [
    { name: "From", cell: ({ from }) => dayAndTime(from) },
    { name: "Until", cell: ({ to }) => dayAndTime(to) },
    { name: "Reason", kind: "words", cell: ({ reason }) => reason },
    { name: "Action", kind: "number", cell: removal },
  ]);
  const note = `The models learn again without an excluded period. Times are those of ${site.timezone ?? "UTC"}.`;
  return card({ title: "Exclusions", note }, adding, exclusions.length > 0 && list);
}

/**
 * Fills the form with a period, for the operator to adjust and confirm.
 * @param {string} from
 * @param {string} to
 */
export function proposeExclusion(from, to) {
  for (const [id, time] of Object.entries({ "exclude-from": from, "exclude-to": to })) {
    Object.assign(byId(id), { value: time.slice(0, 16) });
    byId(id).dispatchEvent(new Event("input", { bubbles: true }));
  }
  byId("exclude-reason").focus();
}
