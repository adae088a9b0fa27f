/** Pages that stand in for the one that was asked for. */

import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";

export function loginPage() {
  return h("form", { class: "card narrow stack", name: "login", method: "post", "data-key": "in" },
    h("h1", {}, "Log in"),
    h("p", {}, "This agent asks for its token. It is in the file that ",
      h("code", {}, "token-file"), " names in ", h("code", {}, "bfdmond.conf"), "."),
    h("label", {}, "Token", h("input", {
      type: "password", name: "token", required: true, autofocus: true,
      autocomplete: "current-password",
    })),
    h("p", { id: "refusal", class: "bad toned", role: "alert" }),
    h("button", { class: "primary" }, "Log in"));
}

/** @param {Error} error */
export function errorPage(error) {
  return h("div", { class: "card narrow stack", "data-key": "error" },
    h("h1", {}, "This cannot be shown"),
    h("p", {}, sentence(error.message)),
    h("p", {}, h("a", { href: "#/" }, "Go to the overview")));
}
