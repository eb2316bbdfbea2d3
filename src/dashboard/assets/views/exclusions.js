// Periods that an operator keeps from the models.

import { byId, el } from "../lib/dom.js";
import { dayAndTime } from "../lib/format.js";
import { card, field, table } from "../lib/ui.js";
import { form } from "../shell/actions.js";
import { send } from "../shell/api.js";
import { reload } from "../shell/route.js";

/** @typedef {import("../types.js").Exclusion} Exclusion */

/**
 * @param {import("../types.js").Site} site
 * @param {Exclusion[]} exclusions
 */
export function exclusionsCard(site, exclusions) {
  const query = { site: site.id };
  /** @param {string} name */
  const time = (name) =>
    el("input", { id: `exclude-${name}`, name, type: "datetime-local", required: true });
  const adding = form(
    // The times carry no offset, so the daemon reads them on the site's clock.
    ({ from, to, reason }) => {
      const zone = site.timezone ? "" : "Z";
      return send("POST", "exclusions", query, { from: from + zone, to: to + zone, reason }).then(
        reload,
      );
    },
    field("From", time("from")),
    field("Until", time("to")),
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
  Object.assign(byId("exclude-from"), { value: from.slice(0, 16) });
  Object.assign(byId("exclude-to"), { value: to.slice(0, 16) });
  byId("exclude-reason").focus();
  byId("exclude-reason").dispatchEvent(new Event("input", { bubbles: true }));
}
