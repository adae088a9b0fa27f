/** The controls that choose the period. */

import { h } from "../lib/dom.js";
import { periodText, wallText } from "../lib/time.js";
import { RANGES, link, partOf } from "../lib/view.js";
import { icon } from "./icon.js";
import { choice, step } from "./widgets.js";

/** @typedef {ReturnType<typeof import("../lib/view.js").periodOf>} ChosenPeriod */

/** @type {[import("./icon.js").IconName, string, string, number, number][]} */
const MOVES = [
  ["earlier", "Earlier", "[", -0.5, 0.5],
  ["out", "Zoom out", "-", -0.5, 1.5],
  ["in", "Zoom in", "+", 0.25, 0.75],
  ["later", "Later", "]", 0.5, 1.5],
];

/**
 * @param {string} label
 * @param {string} name
 * @param {number} time
 */
function field(label, name, time) {
  const value = wallText(time).slice(0, 19);
  return h("label", {}, label,
    h("input", { type: "datetime-local", step: 1, required: true, name, value }));
}

/** @param {ChosenPeriod} period */
export function periodControls(period) {
  /** @type {[string, string][]} */
  const options = [...RANGES].map(([key, range]) => [key, range.name]);
  if (!period.range) options.unshift(["", periodText(period)]);
  return h("div", { class: "controls", role: "group", "aria-label": "Period" },
    choice("range", "Period", options, period.range),
    MOVES.map(([name, label, key, from, to]) => step(
      !(name === "later" && period.range) && link(partOf(period, from, to)), icon(name),
      { "aria-label": label, title: `${label} (${key})`, "aria-keyshortcuts": key })),
    h("details", { class: "popup" },
      h("summary", { class: "button" }, "Dates"),
      h("form", { class: "card stack", name: "period" },
        field("From", "since", period.since),
        field("To", "until", period.until),
        h("button", { class: "primary" }, "Show"))),
    !period.range && step(link({ since: "", until: "" }), "Back to now"));
}

/**
 * "in the last hour", to end a sentence with.
 * @param {ChosenPeriod} period
 */
export function periodPhrase(period) {
  const name = RANGES.get(period.range)?.name;
  return name ? `in the ${name.toLowerCase()}` : "in this period";
}
