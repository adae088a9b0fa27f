/** The overview: is all well, and if not, what is wrong? */

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { pageLink, periodOf } from "../lib/view.js";
import { healthCard, strangersCard } from "../parts/health.js";
import { incidentsCard, loadIncidents } from "../parts/incidents.js";
import { loadSessions, sessionsCard } from "../parts/sessions.js";
import { WORST_SHOWN, counts, sessionCount, summary } from "../parts/summary.js";

const INCIDENTS_SHOWN = 5;

/** @param {import("../lib/api.js").Status} status */
function firstSteps({ observer }) {
  return h("div", { class: "card stack welcome" },
    h("h1", {}, "No sessions yet"),
    observer.enabled && h("p", {},
      "The agent is observing, and has seen no BFD. Sessions appear here as their packets pass."),
    h("p", {}, "To watch a path, name the far end in ", h("code", {}, "bfdmond.conf"), ":"),
    h("pre", {}, "bfd\n peer 192.0.2.2\n  label core-1"),
    !observer.enabled && [
      h("p", {}, "If FRR or BIRD already runs BFD on this host, observe its sessions instead:"),
      h("pre", {}, "observe\n interface any"),
    ],
    h("p", {}, "Then run ", h("code", {}, "bfdmonctl reload"), ". This page follows by itself."));
}

/** @type {import("../main.js").Page} */
export async function overview(view, status) {
  const period = periodOf(view);
  const listsWorst = !(view.q || view.show || view.sort || view.page);
  const [list, incidents, worst] = await Promise.all([
    loadSessions(view, period),
    loadIncidents(period, INCIDENTS_SHOWN),
    listsWorst ? null : get("sessions", { sort: "problems", limit: WORST_SHOWN }),
  ]);
  const empty = sessionCount(status) === 0;
  const draw = () => [
    !empty && summary(status, (worst ?? list).sessions),
    !empty && counts(status, view.show),
    h("div", { class: "columns", "data-key": "overview" },
      empty ? firstSteps(status) : sessionsCard(list),
      h("div", { class: "stack", "data-key": "side" },
        incidentsCard(incidents, period, h("a", { href: pageLink("history") }, "Earlier ones")),
        healthCard(status),
        strangersCard(status))),
  ];
  return { title: "", draw };
}
