/** One session: its state and why, its record over the period, and its parameters. */

import { ApiError, get, refusal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { NOTHING, availability, durationUs, number } from "../lib/format.js";
import { periodOf } from "../lib/view.js";
import { nameOf } from "../lib/words.js";
import { howLong, lookOf, marks, pathText, troubles } from "../parts/marks.js";
import { parameterCards } from "../parts/parameters.js";
import { periodControls, periodPhrase } from "../parts/period.js";
import { axis, lane, laneNotices, legend, loadLanes } from "../parts/timeline.js";
import { loadTransitions, transitionsCard } from "../parts/transitions.js";
import { card, verdict } from "../parts/widgets.js";

const BUCKETS = 600;
const GONE = 410;

/** @param {import("../lib/api.js").Session} session */
function standing(session) {
  const look = lookOf(session);
  const notes = troubles(session);
  const shaky = session.state === "up" && notes.length > 0;
  const state = session.state === "init" ? "stuck in Init" : look.name.toLowerCase();
  return verdict(shaky ? { tone: "warn", icon: "warning" } : look,
    [h("bdi", {}, nameOf(session)), ` is ${state}`, ...marks(session)],
    h("p", {}, `${look.name} `, howLong(session), ". ", notes.join(" ")),
    session.one_way && h("p", {},
      "Only one direction is seen here, so nothing is known about the peer's side."),
    h("div", { class: "quiet" },
      [session.description, pathText(session)].filter(Boolean).join(" · ")));
}

/** @param {import("../lib/api.js").Member | undefined} session */
function deleted(session) {
  return verdict({ tone: "plain", icon: "ring" },
    [h("bdi", {}, session ? nameOf(session) : "This session"), " was deleted"],
    h("p", {}, "Its history remains."),
    h("div", { class: "quiet" }, session?.label && session.peer));
}

/**
 * @param {import("../lib/api.js").Availability} report
 * @param {string} when
 */
function record(report, when) {
  const tiles = [
    ["Availability", availability(report.availability), when],
    ["Failures", number(report.failures), `down for ${durationUs(report.down_us)} in all`],
    ["Longest outage", durationUs(report.longest_outage_us || null)],
    ["Time to recover", durationUs(report.mean_recovery_us), "on average"],
    ["Maintenance", durationUs(report.maintenance_us || null), "not counted"],
    ["Not monitored", durationUs(report.unmonitored_us || null), "not counted"],
  ];
  return h("dl", { class: "tiles" }, tiles.map(([name, value, note]) =>
    h("div", { class: "card tile" },
      h("dt", { class: "quiet" }, name),
      h("dd", {}, h("b", {}, value),
        h("p", { class: "quiet small" }, value !== NOTHING && note)))));
}

/** @type {import("../main.js").Page} */
export async function sessionPage(view) {
  const index = Number(view.path.split("/")[1]);
  const period = periodOf(view);
  const [reply, lanes, transitions] = await Promise.all([
    get(`sessions/${index}`).catch(refusal),
    loadLanes([index], period, BUCKETS),
    loadTransitions(view, period, index),
  ]);
  if (reply instanceof ApiError && reply.status !== GONE) throw reply;
  const session = reply instanceof ApiError ? null : reply;
  const report = lanes.availability.get(index);
  const named = session ?? report;
  const draw = () => [
    session ? standing(session) : deleted(report),
    card("Timeline", periodControls(period),
      laneNotices(lanes),
      h("div", { class: "plot", "data-key": "plot" }, axis(period, 9), lane(lanes, index, true)),
      h("footer", {}, legend("Drag to zoom, or step with ← → and press Enter."))),
    report && record(report, periodPhrase(period)),
    h("div", { class: session && "columns", "data-key": `session ${index}` },
      transitionsCard(transitions),
      session && h("div", { class: "stack" }, parameterCards(session))),
  ];
  return { title: named ? nameOf(named) : "", draw };
}
