// Asks for a token, where the daemon has any.

import { el } from "../lib/dom.js";
import { card, field, notice } from "../lib/ui.js";
import { form } from "../shell/actions.js";
import { token } from "../shell/api.js";
import { reload } from "../shell/route.js";

export function signInView() {
  const secret = el("input", {
    id: "token",
    name: "token",
    type: "password",
    autocomplete: "current-password",
    required: true,
    // Nothing else can travel in a header.
    pattern: "[ -~]+",
  });
  const lasting = el("input", { type: "checkbox", name: "lasting" });
  const signIn = form(
    (values) => {
      token.set(values.token, Boolean(values.lasting));
      reload();
    },
    field("Token", secret),
    el("label", { class: "check" }, lasting, "Remember it on this device"),
    el("button", { class: "primary" }, "Sign in"),
  );
  const note =
    "A token for reading shows everything. Adding data or adjustments needs one for writing, and changing settings an admin's.";
  const refusal = token.get() && notice("error", "That token was not accepted.");
  return [el("div", { class: "narrow slim" }, card({ title: "Sign in", note }, refusal, signIn))];
}
