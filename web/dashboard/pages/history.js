/** The history of all sessions, or the failures of one incident. */

import { ApiError } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { link, periodOf } from "../lib/view.js";
import { incidentsCard, loadIncidents } from "../parts/incidents.js";
import { periodControls } from "../parts/period.js";
import { loadTransitions, transitionsCard } from "../parts/transitions.js";
import { moment, step } from "../parts/widgets.js";

const INCIDENTS_SHOWN = 30;

/** @type {import("../main.js").Page} */
export async function history(view) {
  const period = periodOf(view);
  const [transitions, incidents] = await Promise.all([
    loadTransitions(view, period),
    loadIncidents(period, INCIDENTS_SHOWN),
  ]);
  const { reply } = transitions;
  const failure = reply instanceof ApiError ? undefined : reply.transitions.at(-1);
  const draw = () => [
    h("div", { class: "heading", "data-key": "heading" }, view.incident
      ? [
        h("h1", {}, "Incident", failure && [" at ", moment(failure.time)]),
        step(link({ incident: "" }), "Show all transitions"),
      ]
      : [h("h1", {}, "History"), periodControls(period)]),
    h("div", { class: "columns", "data-key": "history" },
      transitionsCard(transitions),
      incidentsCard(incidents, period,
        h("span", { class: "quiet small" }, `The last ${INCIDENTS_SHOWN} of this period`))),
  ];
  return { title: view.incident ? "Incident" : "History", draw };
}
