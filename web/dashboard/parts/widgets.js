/** Small pieces that several pages use. */

import { h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { rfc3339, timeText } from "../lib/time.js";
import { pageLink } from "../lib/view.js";
import { nameOf } from "../lib/words.js";
import { icon } from "./icon.js";

/** @typedef {import("../lib/dom.js").Content} Content */
/** @typedef {import("../lib/words.js").Look} Look */

/** @param {Look} look */
export function badge(look) {
  return h("span", { class: `state ${look.tone}` }, icon(look.icon), look.name);
}

/**
 * @param {import("../lib/words.js").Tone} tone
 * @param {string} text
 */
export function mark(tone, text) {
  return h("span", { class: `mark ${tone}` }, text);
}

/**
 * @param {string} time as the API writes it
 * @param {boolean} [exact]
 */
export function moment(time, exact = false) {
  const instant = Date.parse(time);
  return h("time", { datetime: rfc3339(instant), title: time }, timeText(instant, exact));
}

/**
 * @param {number} index
 * @param {import("../lib/api.js").Named} session
 */
export function sessionLink(index, session) {
  // A label in right-to-left script must not reorder the words around it.
  return h("a", { href: pageLink(`session/${index}`), dir: "auto" }, nameOf(session));
}

/**
 * @param {string} title
 * @param {Content} controls
 * @param {...Content} content
 */
export function card(title, controls, ...content) {
  return h("section", { class: "card", "aria-label": title, "data-key": title },
    h("header", {}, h("h2", {}, title), h("div", { class: "controls" }, controls)),
    ...content);
}

/**
 * The answer to "is all well?", at the top of a page.
 * @param {Omit<Look, "name">} look
 * @param {Content} headline
 * @param {...Content} details
 */
export function verdict(look, headline, ...details) {
  return h("div", { class: `verdict ${look.tone}`, "data-key": "verdict" },
    icon(look.icon), h("div", {}, h("h1", {}, headline), ...details));
}

/** @param {...Content} content why a list is empty */
export function nothing(...content) {
  return h("p", { class: "nothing" }, ...content);
}

/** @param {Error} error */
export function unreadable(error) {
  return h("p", { class: "notice warn" },
    `The history could not be read. ${sentence(error.message)}`);
}

/** @param {([string, Content] | false | null)[]} pairs those with no value are left out */
export function facts(pairs) {
  return h("dl", { class: "facts" }, pairs.map((pair) =>
    pair && pair[1] && h("div", {}, h("dt", {}, pair[0]), h("dd", {}, pair[1]))));
}

/**
 * @param {string} name the part of the view, or the setting, that it changes
 * @param {string} label
 * @param {[string, string][]} options each a value and its text
 * @param {string} chosen
 */
export function choice(name, label, options, chosen) {
  return h("select", { name, "aria-label": label, "data-key": name },
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)));
}

/**
 * A link that looks like a button.
 * @param {string | false | null} href none if it leads nowhere at present
 * @param {Content} content
 * @param {import("../lib/dom.js").Attributes} [attributes]
 */
export function step(href, content, attributes = {}) {
  const state = href ? { href } : { role: "link", "aria-disabled": "true" };
  return h("a", { class: "button", ...state, ...attributes }, content);
}

/**
 * @param {string} href
 * @param {string} text
 */
export function download(href, text) {
  return step(href, [icon("download"), text], { download: true });
}
