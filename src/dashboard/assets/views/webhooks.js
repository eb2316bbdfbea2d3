// The webhooks that alerts go to, what was sent to them, and a test of each.

import { el } from "../lib/dom.js";
import { capital, count, dayAndTime, number } from "../lib/format.js";
import { card, notice, table } from "../lib/ui.js";
import { form, sentence } from "../shell/actions.js";
import { announce } from "../shell/announcement.js";
import { send } from "../shell/api.js";

/** @typedef {import("../types.js").Site} Site */
/** @typedef {import("../types.js").Webhook} Webhook */
/** @typedef {import("../types.js").Delivery} Delivery */

const EXAMPLE = `[[webhooks]]
name = "control-room"
url = "https://chat.example.org/hooks/…"`;

/**
 * @param {Site} site
 * @param {Webhook[]} webhooks
 * @param {Delivery[]} deliveries
 */
export function webhooksCard(site, webhooks, deliveries) {
  const note =
    "A webhook is told of a likely peak day, a limit at risk, a late feed and a failed issue.";
  if (!webhooks.length) return card({ title: "Alerts", note }, howToAdd());
  const list = table("Webhooks", webhooks, [
    {
      name: "Webhook",
      kind: "prose",
      cell: ({ name, events }) => [
        el("b", {}, name),
        el("small", { class: "below" }, events.map(capital).join(", ")),
      ],
    },
    { name: "State", kind: "words", cell: state },
    { name: "Action", kind: "number", cell: ({ name }) => testButton(site, name) },
  ]);
  return card({ title: "Alerts", note }, list, recent(deliveries));
}

function howToAdd() {
  const words =
    "This site has no webhook. An address may hold a secret, so it cannot be given here. Add these lines to the daemon's settings file, and restart it:";
  return [el("p", {}, words), el("pre", {}, el("code", {}, EXAMPLE))];
}

/** @param {Webhook} webhook */
function state({ pending, last_delivered: delivered, last_error: error }) {
  const last = delivered ? `Last delivered ${dayAndTime(delivered)}.` : "Nothing delivered yet.";
  const waiting = pending > 0 && `${number(pending)} waiting.`;
  return [last, waiting, error && sentence(error)].filter(Boolean).join(" ");
}

/**
 * @param {Site} site
 * @param {string} name
 */
function testButton(site, name) {
  const test = async () => {
    const { delivered, status, error } = /** @type {import("../types.js").WebhookTest} */ (
      await send("POST", `webhooks/${encodeURIComponent(name)}/test`, { site: site.id })
    );
    announce(
      delivered
        ? notice("done", `The test reached ${name}.`)
        : notice(
            "error",
            `The test did not reach ${name}.`,
            sentence(error ?? `it answered ${status}`),
          ),
    );
  };
  return form(test, el("button", { "aria-label": `Send a test to ${name}` }, "Send a test"));
}

/** @param {Delivery[]} deliveries */
function recent(deliveries) {
  if (!deliveries.length)
    return el("p", { class: "note" }, "No alert has been sent for this site.");
  /** @param {Delivery} delivery */
  const fate = ({ delivered, attempts, last_error: error }) => {
    if (delivered) return "Delivered";
    return error ? `Not delivered in ${count(attempts, "attempt")}: ${error}` : "Waiting";
  };
  const list = table("Recent alerts", deliveries, [
    { name: "When", cell: ({ created }) => dayAndTime(created) },
    { name: "To", cell: ({ webhook }) => webhook },
    { name: "Message", kind: "prose", cell: ({ message }) => message },
    { name: "Outcome", kind: "words", cell: fate },
  ]);
  list.classList.add("short");
  return [el("h3", {}, "Recent alerts"), list];
}
