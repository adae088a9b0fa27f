/** The latest incidents: failures that came together, and what they share. */

import { ApiError, during, get, refusal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { age, number, plural } from "../lib/format.js";
import { now } from "../lib/time.js";
import { pageLink } from "../lib/view.js";
import { causeText, nameOf } from "../lib/words.js";
import { periodPhrase } from "./period.js";
import { card, mark, moment, nothing, unreadable } from "./widgets.js";

/** @typedef {import("./period.js").ChosenPeriod} ChosenPeriod */

const NAMES_SHOWN = 3;

/**
 * @param {ChosenPeriod} period
 * @param {number} limit
 */
export function loadIncidents(period, limit) {
  return get("incidents", { ...during(period), order: "desc", limit }).catch(refusal);
}

/** @param {import("../lib/api.js").Incident} incident */
function item(incident) {
  const { session_count: count, sessions, failures } = incident;
  const alone = count === 1 && sessions.length === 1;
  const names = sessions.slice(0, NAMES_SHOWN).map(nameOf).join(", ");
  const shared = [
    incident.cause ? causeText(incident.cause) : "Several causes",
    incident.interface && `${alone ? "on" : "all on"} ${incident.interface}`,
    incident.vrf && `VRF ${incident.vrf}`,
    failures > count && plural(failures, "failure"),
  ];
  const href = pageLink("history", { incident: String(incident.id) });
  return h("li", { class: "incident", "data-key": incident.id },
    h("p", {},
      h("a", { href }, alone ? names : `${plural(count, "session")} failed together`)),
    h("p", { class: "quiet small figure" }, moment(incident.start)),
    h("p", {}, shared.filter(Boolean).join(" · "), " ",
      incident.flapping && mark("warn", "Flapping")),
    h("p", { class: "quiet small figure" }, `${age(now() - Date.parse(incident.start))} ago`),
    !alone && h("p", { class: "quiet small" },
      names, count > NAMES_SHOWN && ` and ${number(count - NAMES_SHOWN)} more`));
}

/**
 * @param {Awaited<ReturnType<typeof loadIncidents>>} reply
 * @param {ChosenPeriod} period
 * @param {import("../lib/dom.js").Content} more where to find those that are not shown
 */
export function incidentsCard(reply, period, more) {
  if (reply instanceof ApiError) return card("Incidents", null, unreadable(reply));
  return card("Incidents", reply.next && more, reply.incidents.length === 0
    ? nothing(`Nothing failed ${periodPhrase(period)}.`)
    : h("ul", { class: "rows" }, reply.incidents.map(item)));
}
