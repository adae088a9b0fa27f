/** The API's words, in plain ones. A word that a table lacks is shown as it came. */

/** @typedef {"good" | "bad" | "warn" | "calm" | "plain"} Tone */
/** @typedef {{name: string, tone: Tone, icon: import("../parts/icon.js").IconName}} Look */

/** @type {Record<import("./api.js").State, Look>} */
export const STATES = {
  down: { name: "Down", tone: "bad", icon: "cross" },
  init: { name: "Init", tone: "warn", icon: "half" },
  "admin-down": { name: "Admin down", tone: "calm", icon: "pause" },
  up: { name: "Up", tone: "good", icon: "check" },
};

/** @type {Look} Down, because the peer was shut down on purpose. */
export const PEER_MAINTENANCE = { name: "Down", tone: "calm", icon: "pause" };

/** @type {Record<import("./api.js").Condition, Look>} */
export const CONDITIONS = {
  up: STATES.up,
  down: STATES.down,
  maintenance: { name: "Maintenance", tone: "calm", icon: "pause" },
  starting: { name: "Starting", tone: "warn", icon: "half" },
  unmonitored: { name: "Not monitored", tone: "plain", icon: "ring" },
};

/** @type {Record<string, {text: string, advice?: string}>} */
export const CAUSES = {
  timeout: {
    text: "The peer fell silent",
    advice: "The path lost its packets, or the peer stopped sending them.",
  },
  "echo-timeout": {
    text: "Echoes stopped coming back",
    advice: "The peer, or the path to it, stopped forwarding.",
  },
  "link-down": {
    text: "The link went down",
    advice: "This host's interface lost its carrier, or was shut or removed.",
  },
  "auth-failure": {
    text: "Authentication failed",
    advice: "Packets arrived but were refused. Compare the keys and their lifetimes at both ends.",
  },
  "local-stall": {
    text: "This host stalled",
    advice: "The agent could not keep time, so the path may have been fine. Check the host's load.",
  },
  "peer-down": {
    text: "The peer declared it down",
    advice: "Its packets still reached us. Look at the direction from here to the peer.",
  },
  "peer-restart": {
    text: "The peer restarted",
    advice: "It came back with no memory of this session.",
  },
  "peer-admin-down": { text: "Shut down at the peer" },
  admin: { text: "Shut down or enabled here" },
  "agent-stop": { text: "This agent was stopped" },
  handshake: { text: "Handshake" },
};

/** @type {Record<string, string>} */
const DIAGS = {
  none: "None",
  "control-expiry": "Detection time expired",
  "echo-failed": "Echo failed",
  "neighbor-down": "Neighbor signaled down",
  "forwarding-reset": "Forwarding plane reset",
  "path-down": "Path down",
  "concatenated-path-down": "Concatenated path down",
  "admin-down": "Administratively down",
  "reverse-concatenated-path-down": "Reverse concatenated path down",
};

/** @type {Record<string, string>} */
const DROPS = {
  version: "Not BFD version 1",
  length: "Wrong length",
  multiplier: "Multiplier of zero",
  multipoint: "Multipoint bit set",
  "my-discriminator": "Sender's discriminator is zero",
  "unknown-discriminator": "Addressed to a session that does not exist here",
  state: "Init or Up without our discriminator",
  "no-session": "No session is configured for this sender",
  "wrong-path": "Arrived by the wrong path",
  ttl: "TTL too low",
  "auth-unexpected": "Authenticated, but no key is set here",
  "auth-missing": "Not authenticated",
  "auth-type": "Wrong type of authentication",
  "auth-key": "Unknown or expired key",
  "auth-sequence": "Sequence number outside the window",
  "auth-digest": "Wrong password or digest",
  "admin-down": "Arrived while shut down",
};

/** @type {Record<string, string>} */
export const ORIGINS = {
  config: "The configuration file",
  api: "The API",
  snmp: "SNMP",
  observed: "Observed on the wire",
};

/** A gap of this share of the detection time is a warning. The agent sorts by the same figure. */
export const NEARLY_FAILED = 0.6;

/** @param {string} cause */
export function causeText(cause) {
  return CAUSES[cause]?.text ?? cause;
}

/** @param {string} diag */
export function diagText(diag) {
  return DIAGS[diag] ?? diag;
}

/** @param {string} reason */
export function dropText(reason) {
  return DROPS[reason] ?? reason;
}

/** @param {import("./api.js").Named} session */
export function nameOf({ label, peer }) {
  return label ?? peer ?? "Unknown session";
}
