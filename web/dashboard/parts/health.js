/** The agent's own health, and the senders that it has no session for. */

import { h } from "../lib/dom.js";
import { age, bytes, durationUs, plural, sentence } from "../lib/format.js";
import { now, timeText } from "../lib/time.js";
import { dropText } from "../lib/words.js";
import { badge, card } from "./widgets.js";

/** @typedef {import("../lib/api.js").Status} Status */
/** @typedef {{title: string, state: string, off?: boolean, notes: unknown[]}} Part */

const STRANGERS_SHOWN = 8;

/** @type {Record<string, string>} */
const SNMP_STATES = {
  disabled: "Off",
  "no-master": "No master agent",
  "permission-denied": "Permission denied",
  "registration-refused": "Registration refused",
  serving: "Serving",
  failed: "Failed",
};

/** @type {Record<string, (status: Status) => Part | false>} by the names in `problems` */
const PARTS = {
  engine: ({ engine }) => ({
    title: "BFD engine",
    state: engine.alive ? "Running" : "Stuck",
    notes: [engine.stalls > 0 &&
      `${plural(engine.stalls, "stall")}, the longest ${durationUs(engine.longest_stall_us)}`],
  }),
  snmp: ({ snmp }) => ({
    title: "SNMP",
    state: SNMP_STATES[snmp.state] ?? snmp.state,
    off: snmp.state === "disabled",
    notes: [
      snmp.state === "serving" && snmp.detail,
      snmp.state === "serving" &&
        (snmp.notifications ? `${plural(snmp.traps_sent, "trap")} sent` : "traps are off"),
      snmp.traps_waiting > 0 && `${plural(snmp.traps_waiting, "trap")} waiting`,
    ],
  }),
  history: ({ history }) => ({
    title: "History",
    state: history.writing ? "Recording" : "Not recording",
    notes: [`${bytes(history.bytes)} on disk`],
  }),
  config: ({ config }) => ({
    title: "Configuration",
    state: config.error ? "Reload failed" : "Loaded",
    notes: [config.loaded && `in force since ${timeText(Date.parse(config.loaded))}`],
  }),
  observer: ({ observer }) => observer.enabled && {
    title: "Observer",
    state: plural(observer.sessions, "session"),
    notes: [observer.capture_drops > 0 && `${plural(observer.capture_drops, "packet")} missed`],
  },
  hooks: ({ hooks, problems }) => (hooks.runs > 0 || problems.some((p) => p.part === "hooks")) && {
    title: "Hooks",
    state: plural(hooks.runs, "run"),
    notes: [],
  },
};

/**
 * @param {Part} part
 * @param {Status["problems"]} problems
 * @returns {import("../lib/words.js").Look}
 */
function lookOf({ state: name, off }, problems) {
  const severities = problems.map((problem) => problem.severity);
  if (severities.includes("critical")) return { name, tone: "bad", icon: "cross" };
  if (severities.includes("warning")) return { name, tone: "warn", icon: "warning" };
  return off ? { name, tone: "plain", icon: "ring" } : { name, tone: "good", icon: "check" };
}

/** @param {Status} status */
export function healthCard(status) {
  const rows = Object.entries(PARTS).map(([key, read]) => {
    const part = read(status);
    if (!part) return null;
    const problems = status.problems.filter((problem) => problem.part === key);
    return h("li", { "data-key": key },
      h("div", { class: "pair" }, h("h3", {}, part.title), badge(lookOf(part, problems))),
      problems.map(({ severity, text }) =>
        h("p", { class: severity === "notice" ? "quiet small" : "small" }, sentence(text))),
      h("p", { class: "quiet small" }, part.notes.filter(Boolean).join(" · ")));
  });
  const about = `version ${status.version} · running for ${age(status.uptime_us / 1000)}`;
  return card("Agent", h("span", { class: "quiet small" }, about),
    h("ul", { class: "rows" }, rows));
}

/** @param {Status} status */
export function strangersCard({ strangers }) {
  if (strangers.length === 0) return null;
  const hidden = strangers.length - STRANGERS_SHOWN;
  return card("Unmatched senders", null,
    h("ul", { class: "rows" }, strangers.slice(0, STRANGERS_SHOWN).map((stranger) => h("li", {},
      h("div", { class: "pair" },
        h("strong", {}, stranger.source),
        h("span", { class: "quiet small" }, `${age(now() - Date.parse(stranger.last))} ago`)),
      h("p", { class: "small" }, dropText(stranger.reason)),
      h("p", { class: "quiet small" }, [
        plural(stranger.packets, "packet"),
        stranger.interface && `on ${stranger.interface}`,
        stranger.multihop && "multihop",
        `TTL ${stranger.ttl}`,
      ].filter(Boolean).join(" · "))))),
    hidden > 0 && h("footer", { class: "quiet small" },
      h("p", {}, h("code", {}, "bfdmonctl status"), ` lists ${hidden} more.`)));
}
