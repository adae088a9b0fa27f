/** What was known just before a failure. */

import { h, svg } from "../lib/dom.js";
import { durationUs } from "../lib/format.js";
import { pageLink } from "../lib/view.js";
import { CAUSES, STATES, diagText } from "../lib/words.js";
import { facts } from "./widgets.js";

/** @param {number[]} ages of the last packets, newest first */
function arrivalsChart(ages) {
  const oldest = Math.max(...ages, 1);
  /** @param {number} age */
  const at = (age) => `${(99 - (98 * age) / oldest).toFixed(2)}%`;
  const silence = `${((98 * ages[0]) / oldest).toFixed(2)}%`;
  return svg("svg", { class: "arrivals bad", "aria-hidden": "true" },
    svg("rect", { x: at(ages[0]), width: silence, y: "8%", height: "54%" }),
    svg("line", { x1: at(oldest), x2: at(0), y1: "35%", y2: "35%" }),
    svg("line", { class: "moment", x1: at(0), x2: at(0), y1: "8%", y2: "62%" }),
    ages.map((age) => svg("circle", { cx: at(age), cy: "35%", r: 5 })),
    svg("text", { x: 0, y: "92%" }, `${durationUs(oldest)} earlier`),
    svg("text", { x: "100%", y: "92%", "text-anchor": "end" }, "Down"));
}

/**
 * @param {number} intervalUs
 * @param {number} multiplier 0 for an end that an observer has not seen
 */
function timers(intervalUs, multiplier) {
  return multiplier > 0 && `${durationUs(intervalUs)} × ${multiplier}`;
}

/**
 * @param {import("../lib/api.js").Transition} transition
 * @param {import("../lib/api.js").Evidence} known
 */
export function evidence(transition, known) {
  const ages = known.arrival_ages_us;
  const gaps = ages.slice(1).map((age, position) => durationUs(age - ages[position])).reverse();
  const peerSaid = STATES[known.remote_state].name +
    (known.remote_diag === "none" ? "" : `: ${diagText(known.remote_diag).toLowerCase()}`);
  const incident = pageLink("history", { incident: String(transition.incident) });
  return h("div", { class: "evidence" },
    h("p", {}, CAUSES[transition.cause]?.advice),
    ages.length > 0 && h("figure", {},
      h("figcaption", { class: "quiet small" }, "The peer's last packets"), arrivalsChart(ages)),
    facts([
      ["Last packet", ages.length > 0 && `${durationUs(ages[0])} before the failure`],
      ["Gaps before it", gaps.join(", ")],
      ["Detection time", durationUs(known.detect_time_us)],
      ["Peer's timers", timers(known.rx_interval_us, known.remote_detect_multiplier)],
      ["Our timers", timers(known.tx_interval_us, known.detect_multiplier)],
      ["Peer last said", peerSaid],
      ["Our diagnostic", diagText(transition.diag)],
    ]),
    transition.incident !== null && h("a", { href: incident }, "All that failed at this time"));
}
