/** How a live session is described, wherever it appears. */

import { age, percent, plural, sentence } from "../lib/format.js";
import { now } from "../lib/time.js";
import { NEARLY_FAILED, PEER_MAINTENANCE, STATES } from "../lib/words.js";
import { mark, moment } from "./widgets.js";

/** @typedef {import("../lib/api.js").Session} Session */

/** @param {Session} session */
export function lookOf(session) {
  return session.state === "down" && session.maintenance ? PEER_MAINTENANCE : STATES[session.state];
}

/** @param {Session} session */
export function isFailing(session) {
  return session.state !== "up" && !session.maintenance;
}

/** @param {Session} session */
export function nearlyFailed(session) {
  return session.state === "up" && session.gap_share >= NEARLY_FAILED;
}

/**
 * "for 5 min, since 12:00:00". With no transition yet, the state may be older than the watch on it.
 * @param {Session} session
 */
export function howLong({ since, cause }) {
  const length = age(now() - Date.parse(since));
  return cause
    ? [`for ${length}, since `, moment(since)]
    : [`for at least ${length}, since monitoring began at `, moment(since)];
}

/** @param {Session} session */
export function marks(session) {
  return [
    session.flapping && mark("warn", "Flapping"),
    nearlyFailed(session) && mark("warn", "Nearly failed"),
    session.maintenance && mark("calm", "Maintenance"),
    session.origin === "observed" && mark("plain", "Observed"),
    session.one_way && mark("plain", "One way"),
  ].flatMap((element) => (element ? [" ", element] : []));
}

/**
 * All that is wrong with it, a sentence each, the worst first.
 * @param {Session} session
 */
export function troubles(session) {
  return [
    session.why && sentence(session.why),
    session.flapping && `It failed ${plural(session.recent_failures, "time")} in ten minutes.`,
    nearlyFailed(session) &&
      `A recent gap between packets reached ${percent(session.gap_share)} of the detection time.`,
  ].flatMap((text) => (text ? [text] : []));
}

/**
 * Where it runs: "192.0.2.2 · eth0 · VRF blue".
 * @param {Session} session
 */
export function pathText(session) {
  return [
    session.label && session.peer,
    session.interface,
    session.vrf && `VRF ${session.vrf}`,
    session.multihop && "multihop",
  ].filter(Boolean).join(" · ");
}
