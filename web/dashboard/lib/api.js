/** Requests to the agent, and the parts of its replies that are used; web/openapi.yaml has all. */

import { SECOND, rfc3339 } from "./time.js";

/**
 * @typedef {"admin-down" | "down" | "init" | "up"} State
 * @typedef {"up" | "down" | "maintenance" | "unmonitored" | "starting"} Condition
 * @typedef {Record<`${Condition}_us`, number>} Spent
 * @typedef {{name: string, text: string}} Obstacle
 * @typedef {{label: string | null, peer: string | null}} Named
 * @typedef {Named & {session: number, deleted: boolean}} Member
 *
 * @typedef {{
 *   desired_tx_us: number, required_rx_us: number, required_echo_rx_us: number,
 *   detect_multiplier: number, demand: boolean, control_plane_independent: boolean,
 * }} End
 *
 * @typedef {{
 *   index: number, label: string | null, description: string | null, peer: string,
 *   local: string | null, interface: string | null, vrf: string | null, multihop: boolean,
 *   origin: string, state: State, remote_state: State, diag: string, remote_diag: string,
 *   since: string, cause: string | null, why: string | null, maintenance: boolean,
 *   flapping: boolean, recent_failures: number, gap_share: number, heard: boolean,
 *   one_way: boolean, discriminator: number | null, remote_discriminator: number | null,
 *   source_port: number | null, tx_interval_us: number | null, detect_time_us: number | null,
 *   local_end: End | null, remote_end: End | null,
 *   settings: {profile: string | null, minimum_ttl: number, passive: boolean} | null,
 *   authentication: {type: string, key_id: number | null} | null,
 *   echo: {
 *     interval_us: number | null, obstacle: Obstacle | null, sent: number, received: number,
 *     lost: number, rtt_us: number | null, rtt_max_us: number | null,
 *   } | null,
 *   echo_loop_obstacle: Obstacle | null, up_count: number, down_count: number,
 *   last_packet: string | null, packets_in: number, packets_out: number, send_errors: number,
 *   drops: Record<string, number>, last_drop: {time: string, reason: string, ttl: number} | null,
 * }} Session
 *
 * @typedef {{
 *   detect_time_us: number, tx_interval_us: number, rx_interval_us: number,
 *   detect_multiplier: number, remote_detect_multiplier: number, remote_state: State,
 *   remote_diag: string, arrival_ages_us: number[],
 * }} Evidence
 *
 * @typedef {Named & {
 *   id: number, session: number, interface: string | null, time: string, from: State, to: State,
 *   diag: string, cause: string, failure: boolean, lasted_us: number | null,
 *   incident: number | null, evidence: Evidence | null,
 * }} Transition
 *
 * @typedef {Member & Spent & {
 *   availability: number | null, failures: number, longest_outage_us: number,
 *   mean_recovery_us: number | null,
 * }} Availability
 *
 * @typedef {{
 *   start: string, end: string, condition: Condition, cause: string | null, failures: number,
 *   merged: Spent | null,
 * }} Segment
 * @typedef {Member & {segments: Segment[]}} Lane
 * @typedef {{start: string, end: string, lost: number}} Gap
 *
 * @typedef {{
 *   id: number, start: string, failures: number, session_count: number, cause: string | null,
 *   interface: string | null, vrf: string | null, flapping: boolean, sessions: Member[],
 * }} Incident
 *
 * @typedef {{
 *   source: string, interface: string | null, multihop: boolean, reason: string, ttl: number,
 *   packets: number, last: string,
 * }} Stranger
 *
 * @typedef {{
 *   version: string, hostname: string, started: string, now: string, uptime_us: number,
 *   token_required: boolean, sessions: Record<State, number>, failing: number, flapping: number,
 *   problems: {part: string, severity: "notice" | "warning" | "critical", text: string}[],
 *   config: {loaded: string | null, error: string | null},
 *   engine: {alive: boolean, realtime: boolean, stalls: number, longest_stall_us: number},
 *   strangers: Stranger[],
 *   snmp: {
 *     state: string, detail: string | null, notifications: boolean, traps_sent: number,
 *     traps_waiting: number,
 *   },
 *   history: {writing: boolean, waiting: number, bytes: number},
 *   observer: {enabled: boolean, sessions: number, capture_drops: number},
 *   hooks: {runs: number, failures: number},
 * }} Status
 *
 * @typedef {{
 *   status: Status,
 *   sessions: {sessions: Session[], total: number},
 *   transitions: {transitions: Transition[], next: string | null},
 *   availability: {availability: Availability[]},
 *   timeline: {timeline: Lane[], gaps: Gap[]},
 *   incidents: {incidents: Incident[], next: string | null},
 * } & Record<`sessions/${number}`, Session>} Replies
 *
 * @typedef {Record<string, string | number | undefined>} Query
 */

const STATUS_PATIENCE = 5 * SECOND;
const PATIENCE = 15 * SECOND;

export class ApiError extends Error {
  /**
   * @param {number} status HTTP's; 0 if nothing answered
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * Relative to the page, so that it holds under a proxy's sub-path. Empty values are left out.
 * @param {string} route
 * @param {Query} [query]
 */
export function url(route, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value);
  const text = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return `api/v1/${route}${text && `?${text}`}`;
}

/** @param {import("./time.js").Period} period */
export function during({ since, until }) {
  return { since: rfc3339(since), until: rfc3339(until) };
}

/**
 * @param {string} address
 * @param {RequestInit} options
 * @param {number} patience
 * @returns {Promise<any>}
 */
async function request(address, options, patience) {
  let response;
  let body = null;
  try {
    const signal = AbortSignal.timeout(patience);
    response = await fetch(address, { ...options, cache: "no-store", signal });
    if (response.headers.get("Content-Type")?.includes("json")) body = await response.json();
  } catch {
    throw new ApiError(0, "the agent does not answer");
  }
  // A proxy may answer in the agent's place, with an error page or a log-in page of its own.
  if (response.ok && (body || response.status === 204)) return body;
  throw new ApiError(response.status, body?.error ?? `unexpected answer (HTTP ${response.status})`);
}

/**
 * @template {keyof Replies} Route
 * @param {Route} route
 * @param {Query} [query]
 * @returns {Promise<Replies[Route]>}
 */
export function get(route, query) {
  return request(url(route, query), {}, route === "status" ? STATUS_PATIENCE : PATIENCE);
}

/**
 * @param {"login" | "logout"} route
 * @param {object} body
 * @returns {Promise<void>}
 */
export function post(route, body) {
  const headers = { "Content-Type": "application/json" };
  return request(url(route), { method: "POST", headers, body: JSON.stringify(body) }, PATIENCE);
}

/**
 * For a catch(): a refusal becomes a value, so that the rest of a page can be shown without it.
 * @param {unknown} error
 */
export function refusal(error) {
  if (error instanceof ApiError) return error;
  throw error;
}
