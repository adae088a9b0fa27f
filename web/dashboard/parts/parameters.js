/** A session's settings and counters. */

import { h } from "../lib/dom.js";
import { NOTHING, durationUs, number, percent, sentence } from "../lib/format.js";
import { ORIGINS, STATES, diagText, dropText } from "../lib/words.js";
import { card, facts, moment } from "./widgets.js";

/** @typedef {import("../lib/api.js").Session} Session */

/** @type {[string, (end: import("../lib/api.js").End) => string][]} */
const ANNOUNCED = [
  ["Transmit interval", (end) => durationUs(end.desired_tx_us)],
  ["Receive interval", (end) => durationUs(end.required_rx_us)],
  ["Multiplier", (end) => String(end.detect_multiplier)],
  ["Loops echoes", (end) => (end.required_echo_rx_us ? durationUs(end.required_echo_rx_us) : "No")],
  ["Demand mode", (end) => (end.demand ? "Yes" : "No")],
  ["Control plane", (end) => (end.control_plane_independent ? "Independent" : "Shared")],
];

/** @param {Session} session */
function endsCard(session) {
  const ours = session.local_end;
  // What is kept of a silent peer is partly reset (RFC 5880 section 6.8.18), not what it said.
  const theirs = session.heard || session.state === "up" ? session.remote_end : null;
  const rows = [
    ["Address", session.local, session.peer],
    ["State", STATES[session.state].name, theirs ? STATES[session.remote_state].name : "Not heard"],
    ["Diagnostic", diagText(session.diag), theirs && diagText(session.remote_diag)],
    ["Discriminator", session.discriminator, session.remote_discriminator],
    ...ANNOUNCED.map(([name, read]) => [name, ours && read(ours), theirs && read(theirs)]),
  ];
  return card("Both ends", null, h("table", { class: "ends" },
    h("thead", {}, h("tr", {},
      h("td"), h("th", { scope: "col" }, "Local"), h("th", { scope: "col" }, "Peer"))),
    h("tbody", {}, rows.map(([name, ...values]) => h("tr", {},
      h("th", { scope: "row", class: "quiet" }, name),
      values.map((value) => h("td", {}, value ?? NOTHING)))))));
}

/** @param {Session} session */
function settingsCard(session) {
  const { settings, authentication: auth } = session;
  const key = auth && auth.key_id !== null ? `, key ${auth.key_id}` : "";
  return card("Settings", null, facts([
    ["Detection time", durationUs(session.detect_time_us)],
    ["Sends every", durationUs(session.tx_interval_us)],
    ["Authentication", auth ? auth.type + key : "None"],
    ["Profile", settings?.profile],
    settings && ["Role", settings.passive ? "Passive" : "Active"],
    settings && session.multihop && ["Minimum TTL", settings.minimum_ttl],
    ["Source port", session.source_port],
    ["Origin", ORIGINS[session.origin] ?? session.origin],
    ["SNMP index", session.index],
  ]));
}

/** @param {Session} session */
function packetsCard(session) {
  const drops = Object.entries(session.drops).filter(([, count]) => count > 0);
  const last = session.last_drop;
  return card("Packets", null, facts([
    ["Received", number(session.packets_in)],
    ["Sent", number(session.packets_out)],
    session.send_errors > 0 && ["Could not be sent", number(session.send_errors)],
    ["Last accepted", session.last_packet ? moment(session.last_packet) : "Never"],
    session.state === "up" &&
      ["Longest recent gap", `${percent(session.gap_share)} of detection time`],
    ["Dropped", number(drops.reduce((sum, [, count]) => sum + count, 0))],
    ...drops.map(([reason, count]) =>
      /** @type {[string, string]} */ ([`– ${dropText(reason)}`, number(count)])),
    last && ["Last dropped", [moment(last.time), ` (${last.reason}, TTL ${last.ttl})`]],
  ]));
}

/** @param {Session} session */
function echoCard({ echo, echo_loop_obstacle: loop }) {
  return echo && card("Echo", null,
    [echo.obstacle, loop].map((obstacle) =>
      obstacle && h("p", { class: "notice warn" }, sentence(obstacle.text))),
    facts([
      ["Sent every", durationUs(echo.interval_us)],
      ["Round trip", durationUs(echo.rtt_us)],
      ["Longest round trip", durationUs(echo.rtt_max_us)],
      ["Sent", number(echo.sent)],
      ["Came back", number(echo.received)],
      ["Lost", number(echo.lost)],
    ]));
}

/** @param {Session} session */
export function parameterCards(session) {
  return [endsCard(session), packetsCard(session), echoCard(session), settingsCard(session)];
}
