/** The top of the overview: the state of everything in one sentence, and the counts. */

import { h } from "../lib/dom.js";
import { number, plural, sentence } from "../lib/format.js";
import { link } from "../lib/view.js";
import { STATES } from "../lib/words.js";
import { howLong, isFailing, nearlyFailed, troubles } from "./marks.js";
import { badge, sessionLink, verdict } from "./widgets.js";

/** @typedef {import("../lib/api.js").Session} Session */
/** @typedef {import("../lib/api.js").Status} Status */
/** @typedef {import("../lib/words.js").Look} Look */

export const WORST_SHOWN = 3;

/** @type {Look} */
const FLAPPING = { name: "Flapping", tone: "warn", icon: "flap" };
/** @type {Look} */
const ALL = { name: "All sessions", tone: "plain", icon: "list" };
/** @type {Omit<Look, "name">} */
const CAUTION = { tone: "warn", icon: "warning" };

/** @param {Status} status */
export function sessionCount(status) {
  return Object.values(status.sessions).reduce((sum, count) => sum + count, 0);
}

/**
 * @param {Status} status
 * @param {boolean} shaky whether a session nearly failed
 * @returns {[Omit<Look, "name">, string]}
 */
function headline(status, shaky) {
  const { failing, flapping, sessions: { up } } = status;
  const total = sessionCount(status);
  /** @type {(count: number, what: string) => string} */
  const some = (count, what) => {
    if (total === 1) return `The session is ${what}`;
    if (count === total) return `All ${number(total)} sessions are ${what}`;
    return `${number(count)} of ${number(total)} sessions ${count === 1 ? "is" : "are"} ${what}`;
  };
  if (!status.engine.alive) return [STATES.down, "The BFD engine is stuck: states may be wrong"];
  if (failing > 0) return [STATES.down, some(failing, "down")];
  if (flapping > 0) return [FLAPPING, some(flapping, "flapping")];
  if (up === 0) return [STATES["admin-down"], some(total, "in maintenance")];
  const rest = up < total ? `, ${number(total - up)} in maintenance` : "";
  return [shaky ? CAUTION : STATES.up, some(up, "up") + rest];
}

/** @param {Session} session */
function line(session) {
  const what = isFailing(session)
    ? [" has been down ", howLong(session), ". "]
    : [session.flapping ? " is flapping. " : " nearly failed. "];
  return h("p", {}, sessionLink(session.index, session), what, troubles(session)[0]);
}

/**
 * @param {Status} status
 * @param {Session[]} worst the first sessions in the order of their problems
 */
export function summary(status, worst) {
  const shown = worst.slice(0, WORST_SHOWN)
    .filter((session) => isFailing(session) || session.flapping || nearlyFailed(session));
  const [look, text] = headline(status, shown.length > 0);
  const critical = status.problems.filter((problem) => problem.severity === "critical");
  return verdict(look.tone === "good" && critical.length > 0 ? CAUTION : look, text,
    critical.map((problem) =>
      h("p", {}, h("strong", {}, "The agent needs attention. "), sentence(problem.text))),
    shown.map(line),
    status.failing > shown.length && h("p", {},
      h("a", { href: link({ show: "not-up", q: "" }) },
        `${plural(status.failing - shown.length, "more session")}…`)));
}

/**
 * Each count is also the link that filters the list.
 * @param {Status} status
 * @param {string} shown the filter in force
 */
export function counts(status, shown) {
  const { sessions, failing } = status;
  const meant = Math.max(sessions.down + sessions.init - failing, 0);
  /** @type {[string, Look, number, (string | false)?][]} */
  const tiles = [
    ["", ALL, sessionCount(status)],
    ["down", meant < sessions.down ? STATES.down : { ...STATES.down, tone: "calm" }, sessions.down,
      meant > 0 && `(${number(meant)} planned)`],
    ["init", STATES.init, sessions.init],
    ["flapping", FLAPPING, status.flapping],
    ["admin-down", STATES["admin-down"], sessions["admin-down"]],
    ["up", STATES.up, sessions.up],
  ];
  return h("nav", { class: "tiles", "aria-label": "Sessions by state" },
    tiles.map(([show, look, count, note]) => {
      const tone = count > 0 ? look.tone : "plain";
      const current = show === shown && "true";
      return h("a", { class: `card tile ${tone}`, href: link({ show }), "aria-current": current },
        badge({ ...look, tone }),
        h("p", {}, h("b", {}, number(count)), " ", h("span", { class: "quiet small" }, note)));
    }));
}
