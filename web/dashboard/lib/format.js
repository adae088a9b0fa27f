/** Numbers and lengths of time, as people read them. */

import { DAY, HOUR, MINUTE, SECOND } from "./time.js";

/** @type {[number, string][]} */
const UNITS = [[DAY, "d"], [HOUR, "h"], [MINUTE, "min"], [SECOND, "s"]];
const NUMBER = new Intl.NumberFormat("en-US", { maximumFractionDigits: 1 });
const SPACE = "\u00a0"; // a number and its unit stay on one line

export const NOTHING = "–";

/** @param {number} value */
export function number(value) {
  return NUMBER.format(value);
}

/**
 * "1 failure", "2,000 failures".
 * @param {number} count
 * @param {string} noun
 */
export function plural(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * The two largest units: "3.3 ms", "4.2 s", "5 min 20 s", "3 d 4 h".
 * @param {number} ms
 */
export function duration(ms) {
  if (ms <= 0) return `0${SPACE}s`;
  if (ms < 1) return `${Math.round(ms * 1000)}${SPACE}µs`;
  if (ms < 999.5) return `${number(ms < 100 ? ms : Math.round(ms))}${SPACE}ms`;
  if (ms < 10 * SECOND) return `${number(ms / SECOND)}${SPACE}s`;
  const first = UNITS.findIndex(([size]) => ms >= size);
  const [size, name] = UNITS[first];
  const text = `${number(Math.floor(ms / size))}${SPACE}${name}`;
  const [smallSize, smallName] = UNITS[first + 1] ?? [Infinity, ""];
  const rest = Math.floor((ms % size) / smallSize);
  return rest ? `${text} ${rest}${SPACE}${smallName}` : text;
}

/** @param {number | null | undefined} us */
export function durationUs(us) {
  return typeof us === "number" ? duration(us / 1000) : NOTHING;
}

/**
 * A length of time that is still growing: one unit, so that it does not flicker.
 * @param {number} ms
 */
export function age(ms) {
  const [size] = UNITS.find(([unit]) => ms >= unit) ?? [SECOND];
  const grain = size >= HOUR ? (size === DAY ? HOUR : MINUTE) : size;
  return duration(Math.floor(ms / grain) * grain);
}

/**
 * Availability. It is rounded down, so that only a perfect record reads as 100%.
 * @param {number | null | undefined} share from 0 to 1
 */
export function availability(share) {
  if (typeof share !== "number") return NOTHING;
  if (share === 1 || share === 0) return `${share * 100}%`;
  const digits = share >= 0.999 ? 3 : 2;
  return `${(Math.floor(share * 100 * 10 ** digits + 1e-6) / 10 ** digits).toFixed(digits)}%`;
}

/** @param {number} share */
export function percent(share) {
  return `${Math.round(share * 100)}%`;
}

/** @param {number} count */
export function bytes(count) {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(count, 1)) / 3));
  return `${number(count / 1000 ** power)}${SPACE}${["B", "kB", "MB", "GB"][power]}`;
}

/** @param {string} text a clause, as the agent writes them */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");
}
