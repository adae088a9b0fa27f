/** The list of transitions, newest first: of one session, of one incident, or of everything. */

import { ApiError, during, get, refusal, url } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { durationUs } from "../lib/format.js";
import { link } from "../lib/view.js";
import { CAUSES, PEER_MAINTENANCE, STATES, causeText } from "../lib/words.js";
import { evidence } from "./evidence.js";
import { periodPhrase } from "./period.js";
import {
  badge, card, choice, download, moment, nothing, sessionLink, step, unreadable,
} from "./widgets.js";

/** @typedef {import("../lib/api.js").Transition} Transition */
/** @typedef {import("../lib/view.js").View} View */

const PAGE_SIZE = 50;

/**
 * @param {View} view
 * @param {import("./period.js").ChosenPeriod} period
 * @param {number} [session]
 */
export async function loadTransitions(view, period, session) {
  const scope = view.incident ? { incident: view.incident } : during(period);
  const query = { session, cause: view.cause, ...scope };
  const paging = { order: "desc", limit: PAGE_SIZE, after: view.after };
  const reply = await get("transitions", { ...query, ...paging }).catch(refusal);
  return { view, period, query, reply };
}

/** @param {Transition} transition */
function story({ from, to, cause }) {
  if (cause === "admin") return to === "admin-down" ? "Shut down here" : "Enabled here";
  if (to === "up") return "The handshake completed";
  if (to === "init") return "The peer was heard";
  if (from === "init" && cause === "timeout") return "The peer fell silent during the handshake";
  return causeText(cause);
}

/** @param {Transition} transition */
function before({ from, to, lasted_us: lasted }) {
  // Down and Init are one stretch in the history, so only a change to or from Up has a length.
  if (!lasted || (from !== "up" && to !== "up")) return `from ${STATES[from].name}`;
  return `after ${durationUs(lasted)}${from === "up" ? " up" : ""}`;
}

/**
 * @param {Transition} transition
 * @param {boolean} named
 */
function row(transition, named) {
  const { to, failure, evidence: known } = transition;
  const meant = to === "down" && !failure && transition.cause.includes("admin");
  return h("tr", { "data-key": transition.id },
    h("td", { class: "when" }, moment(transition.time, true)),
    named && h("td", { class: "who" }, sessionLink(transition.session, transition)),
    h("td", { class: "change" }, badge(meant ? PEER_MAINTENANCE : STATES[to]),
      h("span", { class: "quiet small" }, ` ${before(transition)}`)),
    h("td", { class: "why" }, known
      ? h("details", {},
        h("summary", {}, h("strong", {}, story(transition)), " ", h("span", {}, "Evidence")),
        evidence(transition, known))
      : story(transition)));
}

/** @param {Awaited<ReturnType<typeof loadTransitions>>} loaded */
export function transitionsCard({ view, period, query, reply }) {
  /** @type {[string, string][]} */
  const causes = Object.entries(CAUSES).map(([cause, { text }]) => [cause, text]);
  const controls = [
    choice("cause", "Cause", [["", "Every cause"], ...causes], view.cause),
    download(url("transitions", { ...query, format: "csv" }), "CSV"),
  ];
  if (reply instanceof ApiError) return card("Transitions", controls, unreadable(reply));
  const named = !query.session;
  const headings = ["Time", named && "Session", "Became", "Why"];
  const absence = reply.next
    ? "None so far. Older ones have yet to be searched."
    : `No transition${view.cause && " with this cause"} ${periodPhrase(period)}.`;
  return card("Transitions", controls,
    reply.transitions.length === 0 ? nothing(absence) : h("table", { class: "transitions" },
      h("thead", {}, h("tr", {}, headings.map((text) => text && h("th", { scope: "col" }, text)))),
      h("tbody", {}, reply.transitions.map((transition) => row(transition, named)))),
    (reply.next || view.after) && h("footer", {},
      step(view.after && link({}), "Newest"),
      step(reply.next && link({ after: reply.next }), "Older")));
}
